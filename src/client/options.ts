import type { Socket } from 'node:net'
import type { Source } from '../certificates/load.ts'
import type { LineOptions } from '../protocol/request-line.ts'
import type { KnownHosts } from './known-hosts.ts'

export interface RequestOptions extends LineOptions {
  /** A client certificate and its key, as paths or contents. */
  identity?: { cert: Source; key: Source } | undefined
  /** Makes it a Titan upload. */
  body?: string | Uint8Array | AsyncIterable<Uint8Array> | undefined
  /** The length of a `body` that is a stream. */
  size?: number | undefined
  /** Whether to follow redirects, up to five. On by default. */
  follow?: boolean | undefined
  /** The longest wait for any progress, in milliseconds. 30 s by default. */
  timeout?: number | undefined
  signal?: AbortSignal | undefined
  /** The largest body to accept, in bytes. 100 MiB by default. */
  maxSize?: number | undefined
  /** Accepts a body that ends without close_notify, and so may be incomplete. */
  allowUncleanClose?: boolean | undefined
  /** A file, a `Map`, or `false` to trust any key. `known-hosts` in the data folder by default. */
  knownHosts?: string | KnownHosts | false | undefined
  /** Accepts and remembers a key that has changed. */
  trustNewKey?: boolean | undefined
  /** @internal */
  onExpiredKey?: ((message: string) => void) | undefined
  /** Opens the TCP connection. @internal */
  connect?: ((host: string, port: number) => Promise<Socket>) | undefined
  /** A server to ask in place of the one that the URL names. */
  via?: { host: string; port: number } | undefined
}
