import type { BunApi } from '../../runtime/bun.ts'
import { bunHandlers } from './bun-wire.ts'
import { nodeTransport } from './node-transport.ts'
import type { Listener, Transport, TransportOptions } from './transport.ts'

/**
 * TLS by Bun's own listener, which takes one certificate and starts TLS at the first byte. Anything
 * more is left to Bun's `node:tls`.
 */
export function bunTransport(bun: BunApi, options: TransportOptions): Transport {
  const socket = bunHandlers(options.accept)
  /** The certificate that a native listener would have, if one will do. */
  const nativeCredential = () => {
    const { fallback, byHost } = options.credentials()
    const isPlain =
      byHost.size === 0 && !options.proxyTest?.() && Object.keys(options.tls).length === 0
    return isPlain ? fallback : undefined
  }

  async function bind(hostname: string, port: number, ipv6Only: boolean): Promise<Listener> {
    const credential = nativeCredential()
    if (!credential) return nodeTransport(options).listen(hostname, port, { ipv6Only })
    const tls = {
      cert: credential.cert,
      key: credential.key,
      requestCert: true,
      rejectUnauthorized: false,
    }
    const listener = bun.listen({
      hostname,
      port,
      ipv6Only,
      exclusive: true,
      allowHalfOpen: true,
      tls,
      socket,
    })
    return { port: listener.port, close: () => listener.stop() }
  }

  return {
    async listen(address, port, { ipv6Only }) {
      let cert = nativeCredential()?.cert
      let current = await bind(address, port, ipv6Only)
      return {
        port: current.port,
        close: () => current.close(),
        // A native listener cannot be given another certificate, so it is opened anew.
        async refresh() {
          if (cert === undefined || cert === nativeCredential()?.cert) return
          cert = nativeCredential()?.cert
          current.close()
          current = await bind(address, current.port, ipv6Only)
        },
      }
    },
  }
}
