import cluster from 'node:cluster'
import type { BunApi } from '../../runtime/bun.ts'
import { tcpHandlers } from './bun-wire.ts'
import { nodeTransport } from './node-transport.ts'
import type { Transport, TransportOptions } from './transport.ts'

/** The TLS options that a certificate's context holds. */
const OF_CONTEXT = ['minVersion', 'maxVersion', 'ciphers', 'ecdhCurve', 'passphrase']

/**
 * Bun's own sockets, which take less time than its `node:tls`. TLS starts on each connection by
 * itself, so the listener stays as it is when a certificate changes.
 */
export function bunTransport(bun: BunApi, options: TransportOptions): Transport {
  // A worker is handed its connections by way of `node:net`.
  if (cluster.isWorker || Object.keys(options.tls).some((key) => !OF_CONTEXT.includes(key)))
    return nodeTransport(options)
  const socket = tcpHandlers(options)
  return {
    async listen({ host: hostname, port, ipv6Only, fd }) {
      const place = fd === undefined ? { hostname, port, ipv6Only } : { fd }
      const listener = bun.listen({ ...place, exclusive: true, allowHalfOpen: true, socket })
      return { port: listener.port ?? port, fd: listener.fd, close: () => listener.stop() }
    },
  }
}
