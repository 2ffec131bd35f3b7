import { plainAddress } from '../../protocol/address.ts'
import { readServerName } from '../../protocol/client-hello.ts'
import { findByHost } from '../../protocol/host.ts'
import { readProxyHeader } from '../../protocol/proxy-header.ts'
import type { Credential, TransportOptions } from './transport.ts'

/** How to start TLS. `rest` is what has come of its handshake. */
export interface Opening {
  credential: Credential
  rest: Buffer
}

const NOTHING = Buffer.alloc(0)

/** Reads what must be known of a connection before TLS starts: any PROXY header, and the host that it names. */
export class Preamble {
  proxyHeaderBytes = 0
  readonly #options: TransportOptions
  readonly #onClient: (address: string | undefined, port: number | undefined) => void
  #awaitsProxyHeader: boolean
  #bytes: Buffer = NOTHING

  constructor(
    peer: string,
    options: TransportOptions,
    onClient: (address: string | undefined, port: number | undefined) => void,
  ) {
    this.#options = options
    this.#onClient = onClient
    this.#awaitsProxyHeader = options.proxyTest?.()?.(peer) ?? false
  }

  /** It holds no bytes: none has come, or a PROXY header alone. */
  get isEmpty(): boolean {
    return this.#bytes.length === 0
  }

  /** Gives nothing while it needs more. With no bytes, it tells whether any are needed. */
  push(piece: Buffer = NOTHING): Opening | 'invalid' | undefined {
    this.#bytes = this.#bytes.length === 0 ? piece : Buffer.concat([this.#bytes, piece])
    if (this.#awaitsProxyHeader) {
      const header = this.#bytes.length > 0 ? readProxyHeader(this.#bytes) : undefined
      if (!header?.isValid) return header && 'invalid'
      this.#awaitsProxyHeader = false
      this.proxyHeaderBytes = header.consumed ?? 0
      this.#bytes = this.#bytes.subarray(header.consumed)
      this.#onClient(header.address && plainAddress(header.address), header.port)
    }
    const { fallback, byHost } = this.#options.credentials()
    // With the runtime's own choice by name, a default certificate would win over a host's of another key type.
    const hello =
      byHost.size === 0
        ? { name: undefined }
        : this.#bytes.length > 0 && readServerName(this.#bytes)
    if (!hello) return undefined
    const rest = this.#bytes
    this.#bytes = NOTHING
    return { credential: (hello.name && findByHost(byHost, hello.name)) || fallback, rest }
  }
}
