import { once } from 'node:events'
import type { AddressInfo, Server } from 'node:net'
import type { Listener, Place } from './transport.ts'

const BACKLOG = 4096

/** Makes a server of `node:net` listen. */
export async function listenWith(server: Server, { fd, ...place }: Place): Promise<Listener> {
  // In one argument list, since Node ignores the option `backlog` beside a descriptor.
  server.listen(fd === undefined ? { ...place, backlog: BACKLOG } : { fd }, BACKLOG)
  await once(server, 'listening')
  return {
    port: (server.address() as AddressInfo).port,
    fd: handleOf(server)?.fd,
    boundTo: boundNameOf(server),
    close: () => server.close(),
  }
}

/** The runtime's own object behind a server. Node's has `close`, and Bun's has `stop`. */
export interface ListeningHandle {
  fd?: number
  close?(): void
  stop?(): void
}

export function handleOf(server: Server): ListeningHandle | undefined {
  return (server as { _handle?: ListeningHandle })._handle
}

export function boundNameOf(server: Server): string {
  const { address, port } = server.address() as AddressInfo
  return `${address} ${port}`
}
