import { once } from 'node:events'
import { createServer, type Server } from 'node:http'
import type { AddressInfo } from 'node:net'
import { getRequestListener } from '@hono/node-server'
import { authority } from '../protocol/host.ts'
import { timerDelay } from '../protocol/timers.ts'
import { DEFAULT_LIMITS, type Limits } from '../server/limits.ts'
import { listenOnAll } from '../server/listen.ts'
import type { Transport } from '../server/transports/transport.ts'

export type FetchHandler = (request: Request, info: unknown) => Response | Promise<Response>

export interface HttpServer {
  port: number
  url: string
  close(): Promise<void>
}

/** Serves a fetch handler over plain HTTP, under the same limits as Gemini. */
export async function serveHttp(
  handler: FetchHandler,
  addresses: readonly string[],
  port: number,
  limits: Limits = DEFAULT_LIMITS,
): Promise<HttpServer> {
  const servers: Server[] = []
  const finite = (limit: number) => (Number.isFinite(limit) ? limit : 0)
  const transport: Transport = {
    async listen(host, wanted, { ipv6Only }) {
      const requestTimeout = finite(limits.requestTimeout)
      const server = createServer(
        { requestTimeout, headersTimeout: requestTimeout, connectionsCheckingInterval: 1000 },
        getRequestListener(handler, { overrideGlobalObjects: false }),
      )
      server.maxConnections = limits.maxConnections
      server.timeout = finite(limits.stallTimeout)
      await once(server.listen({ host, port: wanted, ipv6Only }), 'listening')
      server.on('error', (error) => console.error(`Cannot accept a connection: ${error.message}`))
      servers.push(server)
      return { port: (server.address() as AddressInfo).port, close: () => server.close() }
    },
  }
  const [first] = await listenOnAll(transport, addresses, port)
  const { address = '', port: bound = port } = first ?? {}
  const isLocal = ['0.0.0.0', '::', '127.0.0.1'].includes(address)

  async function close(): Promise<void> {
    const cut = () => servers.map((server) => server.closeAllConnections())
    const timer = setTimeout(cut, timerDelay(limits.shutdownTimeout))
    await Promise.all(servers.map((server) => new Promise((closed) => server.close(closed))))
    clearTimeout(timer)
  }
  return {
    port: bound,
    url: `http://${authority(isLocal ? 'localhost' : address)}:${bound}/`,
    close,
  }
}
