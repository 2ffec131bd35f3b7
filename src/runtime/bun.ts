import type { X509Certificate } from 'node:crypto'

/** The part of Bun's own API that is used. Its full types would clash with Node's. */
export interface BunApi {
  listen<Data>(options: {
    hostname?: string
    port?: number
    ipv6Only?: boolean
    /** A socket that is listening already. Its port is then not told. */
    fd?: number
    exclusive: boolean
    allowHalfOpen: boolean
    socket: BunHandlers<Data>
  }): { port: number | undefined; fd: number; stop(): void }
  gc(isSynchronous: boolean): void
  plugin(plugin: { name: string; setup(loader: BunLoader): void }): void
}

interface BunLoader {
  onResolve(
    which: { filter: RegExp },
    resolve: (wanted: { path: string }) => { path: string },
  ): void
}

export interface BunHandlers<Data> {
  open?(socket: BunSocket<Data>): void
  handshake?(socket: BunSocket<Data>, hasSucceeded: boolean): void
  data(socket: BunSocket<Data>, bytes: Buffer): void
  drain?(socket: BunSocket<Data>): void
  end(socket: BunSocket<Data>): void
  close(socket: BunSocket<Data>): void
  error(socket: BunSocket<Data>, error: Error): void
}

export interface BunSocket<Data> {
  data: Data | undefined
  readonly fd: number
  readonly remoteAddress: string | undefined
  readonly remotePort: number
  readonly localPort: number
  /** Gives the socket as it was, and the TLS socket around it. */
  upgradeTLS(options: {
    isServer: true
    /** What has been read of the handshake already. */
    initialData: Buffer
    tls: { secureContext: unknown; requestCert: boolean; rejectUnauthorized: boolean }
    socket: BunHandlers<Data>
    data: Data
  }): [BunSocket<Data>, BunSocket<Data>]
  /** Gives the number of bytes taken, or -1 once the socket is closed. It buffers nothing. */
  write(bytes: Uint8Array): number
  /** Sends close_notify, and keeps reading. */
  shutdown(): void
  /** Closes with a reset. */
  terminate(): void
  close(): void
  pause(): void
  resume(): void
  getPeerX509Certificate(): X509Certificate | undefined
  getTLSVersion(): string
  getCipher(): { name: string }
}

export const bun = (globalThis as { Bun?: BunApi }).Bun
