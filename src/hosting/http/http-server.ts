import { createServer as createParser } from 'node:http'
import { createServer, type Socket } from 'node:net'
import { plainAddress } from '../../protocol/address.ts'
import { authority } from '../../protocol/host.ts'
import { listenOnAll, type Ports } from '../../server/listen.ts'
import { listenWith } from '../../server/transports/net-listener.ts'
import type { Transport } from '../../server/transports/transport.ts'
import { logToStderr } from '../../warnings/standard-streams.ts'
import { HttpConnection, type HttpService } from './http-connection.ts'
import { type CredentialFinder, startTls } from './start-tls.ts'

export interface HttpServer {
  port: number
  url: string
  /** As `close`, but no connection is hurried. */
  retire(): Promise<void>
  /** Stops accepting, and resolves when every tracked connection has closed. */
  close(): Promise<void>
}

/** Serves HTTP, or HTTPS if it is given `findCredential`. Each connection is ours from its first byte, on any runtime. */
export async function serveHttp(
  service: HttpService,
  ports: Ports,
  findCredential?: CredentialFinder,
): Promise<HttpServer> {
  const connections = new WeakMap<object, HttpConnection>()
  const parser = createParser((incoming, outgoing) =>
    connections.get(incoming.socket)?.take(incoming, outgoing),
  )
  // A client may close its own side once it has asked.
  Object.assign(parser, { httpAllowHalfOpen: true })
  // Deno keeps no connection alive for a server that does not listen itself.
  Object.defineProperty(parser, 'listening', { value: true })

  function accept(socket: Socket): void {
    const address = plainAddress(socket.on('error', () => {}).remoteAddress ?? '')
    const reader = service.isProxy?.(address) ? undefined : address
    const connection = service.tracker.admit(
      reader,
      (permit) => new HttpConnection(socket, address, service, permit),
    )
    if (!connection) return void socket.destroy()
    const parse = (plain: Socket) => {
      connections.set(plain, connection)
      parser.emit('connection', plain)
    }
    if (!findCredential) parse(socket)
    else
      startTls(socket, findCredential, (secured) => {
        connection.secure(secured)
        secured.once('secure', () => {
          secured.disableRenegotiation()
          parse(secured)
        })
      })
  }

  const transport: Transport = {
    async listen(place) {
      const server = createServer({ noDelay: true, allowHalfOpen: true }, accept)
      const listener = await listenWith(server, place)
      server.on('error', (error) => logToStderr(`Cannot accept a connection: ${error.message}`))
      return listener
    },
  }
  const listeners = await listenOnAll(transport, ports)
  const { address = '', port: bound = ports.port } = listeners[0] ?? {}
  const isLocal = ['0.0.0.0', '::', '127.0.0.1'].includes(address)
  return {
    port: bound,
    url: `http://${authority(isLocal ? 'localhost' : address)}:${bound}/`,
    retire() {
      for (const listener of listeners) listener.close()
      return service.tracker.retire()
    },
    close() {
      for (const listener of listeners) listener.close()
      return service.tracker.drain()
    },
  }
}
