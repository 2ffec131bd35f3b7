import type { Socket } from 'node:net'
import { TLSSocket } from 'node:tls'
import { readServerName } from '../../protocol/client-hello.ts'
import { secureContextOf } from '../../server/transports/node-transport.ts'
import type { Credential } from '../../server/transports/transport.ts'

/** Gives nothing if the host has no certificate, and its connection is then dropped. */
export type CredentialFinder = (host: string | undefined) => Credential | undefined

/** Reads which host a handshake is for, as Gemini's listener does, and wraps the socket with that host's certificate. */
export function startTls(
  tcp: Socket,
  find: CredentialFinder,
  use: (socket: TLSSocket) => void,
): void {
  let bytes = Buffer.alloc(0)
  const drop = () => tcp.destroy()
  function onReadable(): void {
    for (let piece = tcp.read(); piece; piece = tcp.read()) bytes = Buffer.concat([bytes, piece])
    const hello = bytes.length > 0 ? readServerName(bytes) : undefined
    if (!hello || tcp.destroyed) return
    tcp.off('readable', onReadable).off('end', drop)
    const credential = find(hello.name)
    if (!credential) return void drop()
    tcp.unshift(bytes)
    const socket = new TLSSocket(tcp, {
      isServer: true,
      secureContext: secureContextOf(credential),
    })
    // A failed handshake is reported only this way, and closes nothing by itself.
    socket.on('error', () => {}).on('_tlsError', () => socket.destroy())
    use(socket)
  }
  tcp.on('readable', onReadable).on('end', drop)
}
