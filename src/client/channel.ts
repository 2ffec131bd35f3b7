import type { X509Certificate } from 'node:crypto'
import { connect as connectTcp, isIP, type Socket } from 'node:net'
import { Duplex } from 'node:stream'
import { connect as connectTls, type TLSSocket } from 'node:tls'
import type { KeyPair } from '../certificates/create.ts'
import { causeOf } from '../disk/errors.ts'
import { authority } from '../protocol/host.ts'
import { timerDelay } from '../protocol/timers.ts'
import { RequestError } from './request-error.ts'

/** After TCP has ended, TLS has this long to hand over what it still holds. */
const SETTLE_MS = 25
const MAX_WAITING_PIECES = 16

export interface ChannelOptions {
  host: string
  port: number
  /** The host that the URL names. */
  serverName: string
  identity?: KeyPair | undefined
  /** A connection to that host which is open already. */
  socket?: Socket | undefined
  /** The longest wait for progress, in milliseconds. */
  timeout: number
}

/**
 * A TLS connection that can tell close_notify from a cut. `node:tls` reports both as 'end', so TLS
 * is run over a pipe that never ends: an 'end' from it can then only be close_notify.
 */
export class Channel {
  readonly #options: ChannelOptions
  readonly #tcp: Socket
  readonly #pipe: Duplex
  readonly #tls: TLSSocket
  readonly #received: Buffer[] = []
  #isSecure = false
  #hasCloseNotify = false
  #isCut = false
  #cause: unknown
  #failure: unknown
  #wake = () => {}

  constructor(options: ChannelOptions) {
    const { host, port, serverName, identity } = options
    this.#options = options
    const tcp = options.socket ?? connectTcp({ host, port, noDelay: true, autoSelectFamily: true })
    const cut = (cause?: unknown) => {
      this.#isCut = true
      this.#cause ??= cause
      this.#wake()
    }
    this.#tcp = tcp
    this.#pipe = new Duplex({
      read() {},
      write: (bytes, _, done) => void tcp.write(bytes, () => done()),
    })
    tcp.on('data', (bytes) => this.#pipe.push(bytes))
    tcp.on('end', cut).on('error', cut)

    const servername = isIP(serverName) ? undefined : serverName
    const trust = { minVersion: 'TLSv1.2', rejectUnauthorized: false } as const
    const tls = connectTls({ socket: this.#pipe, servername, ...trust, ...identity })
    this.#tls = tls
    tls.on('secureConnect', () => {
      this.#isSecure = true
      this.#wake()
    })
    tls.on('end', () => {
      this.#hasCloseNotify = true
      this.#wake()
    })
    // TCP is what pauses, since Deno loses a close_notify that comes while TLS is paused.
    tls.on('error', cut).on('data', (bytes) => {
      if (this.#received.push(bytes) >= MAX_WAITING_PIECES) tcp.pause()
      this.#wake()
    })
  }

  get hasCloseNotify(): boolean {
    return this.#hasCloseNotify
  }

  /** Waits for the handshake, and gives the server's certificate. */
  async secure(): Promise<X509Certificate> {
    while (!this.#isSecure) if (!(await this.#wait())) throw this.connectionError()
    const certificate = this.#tls.getPeerX509Certificate()
    if (!certificate) throw this.connectionError()
    return certificate
  }

  /** Resolves when the bytes are on their way. If the connection is lost, `read` tells. */
  write(bytes: Uint8Array): Promise<void> {
    return new Promise((resolve) => {
      this.#tls.write(bytes, () => {
        this.#wake()
        resolve()
      })
    })
  }

  /** The next bytes, or `undefined` at the end, clean or not. */
  async read(): Promise<Buffer | undefined> {
    do {
      if (this.#failure) throw this.#failure
      if (this.#received.length > 0) return this.#received.shift()
      this.#tcp.resume()
    } while (!this.#hasCloseNotify && (await this.#wait()))
    return this.#received.shift()
  }

  /** With a `failure`, that is what any read throws from now on. */
  close(failure?: unknown): void {
    this.#failure ??= failure
    this.#isCut = true
    this.#tls.destroy()
    this.#tcp.destroy()
    this.#wake()
  }

  get isClosed(): boolean {
    return this.#tcp.destroyed
  }

  connectionError(): RequestError {
    const cause = this.#cause instanceof AggregateError ? this.#cause.errors[0] : this.#cause
    const why = cause ? ((cause as { reason?: string }).reason ?? causeOf(cause)) : 'it was closed'
    const message = `The connection to ${this.#name} failed: ${why}`
    return new RequestError('CONNECTION_FAILED', message, { cause })
  }

  get #name(): string {
    return authority(this.#options.host, this.#options.port)
  }

  /** Waits for anything to happen. Gives `false` once nothing more can. */
  async #wait(): Promise<boolean> {
    if (this.#failure) throw this.#failure
    const wasCut = this.#isCut
    const { timeout } = this.#options
    let timer: NodeJS.Timeout | undefined
    const hasWoken = await new Promise<boolean>((resolve) => {
      this.#wake = () => resolve(true)
      timer = setTimeout(resolve, wasCut ? SETTLE_MS : timerDelay(timeout), false)
    })
    clearTimeout(timer)
    if (hasWoken || wasCut) return hasWoken
    throw new RequestError('TIMEOUT', `${this.#name} made no progress for ${timeout} ms`)
  }
}
