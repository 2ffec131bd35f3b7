import { connect, type Socket } from 'node:net'
import { splitAddress } from '../server/listen.ts'

/** Makes the function that connects to `host:port`, or to the path of a Unix socket. */
export function dialer(address: string): () => Socket {
  const { address: host, ownPort: port } = splitAddress(address)
  const isPath = address.includes('/')
  if (address.includes('://') || (!isPath && !port)) {
    throw new TypeError(
      `A back end is host:port, or the path of a socket with a slash in it, not "${address}"`,
    )
  }
  // Errors reach whoever reads the socket.
  return () => (isPath ? connect(address) : connect(port as number, host)).on('error', () => {})
}

export function writeTo(socket: Socket, bytes: Buffer): Promise<void> {
  return new Promise((resolve) => socket.write(bytes, () => resolve()))
}
