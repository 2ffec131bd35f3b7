import { randomUUID, type X509Certificate } from 'node:crypto'
import { Readable } from 'node:stream'
import { Identity } from '../certificates/identity.ts'
import { authority } from '../protocol/host.ts'
import { pathToUrl } from '../protocol/path.ts'
import { printable } from '../protocol/printable.ts'
import { pairsInQuery } from '../protocol/query.ts'
import type { Request } from '../protocol/request.ts'
import type { Environment } from './environment.ts'
import { hidePathSecrets } from './logging/path-secret.ts'
import { describeError, redact } from './logging/redact.ts'
import type { Reply } from './replies/reply.ts'
import { safeController } from './safe-signal.ts'
import type { Awaitable, Untyped } from './types.ts'
import { Upload } from './upload.ts'

/** Whoever is asking: a TLS connection, a test, or the app itself. */
export interface Peer {
  readonly remoteAddress: string
  readonly remotePort?: number | undefined
  certificate(): X509Certificate | undefined
  cipher?(): { version: string; name: string } | undefined
}

/** What came of a request in the end. */
export interface Delivery {
  /** Absent if the reader left before there was a reply. */
  status: number | undefined
  /** Body bytes handed to the network. */
  bytes: number
  complete: boolean
}

/** A rule that the caller brings along, as the web mirror does robots.txt. */
export interface PageFilter {
  /** Two filters with the same id refuse the same pages. */
  id: number
  /** Gives the refusal of a page, from the spellings of each of its addresses. */
  refusalOf(addresses: readonly (readonly string[])[]): Reply | undefined
}

/** A reply that a folder remembers, and gives to others too. Its bytes never change. */
export interface RememberedReply {
  reply: Reply
  /** The route that gave it. */
  origin: unknown
  /** Whether a rule on the page, or on one that it mentions, had a say in it. */
  hasRules: boolean
  /** For a file that is sent as it is: the time of its last change, in milliseconds. */
  modifiedAt: number | undefined
}

const noBody = (): Readable => Readable.from([])

/** One request from its arrival to its last byte. Handlers see it through a `Context`. */
export class Exchange {
  readonly request: Request
  readonly peer: Peer
  readonly environment: Environment
  readonly upload: Upload | undefined
  readonly locals: Untyped = {}
  /** How many calls of `c.request` led here. */
  depth = 0
  pageFilter: PageFilter | undefined
  /** It tells the web mirror what it may keep, and what others may. */
  remembered: RememberedReply | undefined
  /** For a build: a served folder has given its own page or file. */
  isFromFolder = false
  action: string | undefined
  /** Whether a guard has found the identity to be signed by an authority that it trusts. */
  isSignedByAuthority = false
  /** The middleware that is being asked about a page under another name, by this request or an outer one. */
  beingAsked: readonly unknown[] | undefined
  beforeSend: ((reply: Reply) => Awaitable<Reply>)[] | undefined

  #secrets: string[] | undefined
  #id: string | undefined
  #identity: Identity | undefined | null = null
  #controller: AbortController | undefined
  #isAborted = false
  #listeners: ((delivery: Delivery) => void)[] | undefined
  #delivery: Delivery | undefined

  constructor(request: Request, peer: Peer, environment: Environment, openBody = noBody) {
    this.request = request
    this.peer = peer
    this.environment = environment
    this.upload = request.upload && new Upload(request.upload, openBody)
  }

  /** The web mirror is the only caller that brings a filter. */
  get isFromWeb(): boolean {
    return this.pageFilter !== undefined
  }

  get id(): string {
    this.#id ??= randomUUID()
    return this.#id
  }

  get identity(): Identity | undefined {
    if (this.#identity === null) {
      const certificate = this.peer.certificate()
      this.#identity = certificate && new Identity(certificate)
    }
    return this.#identity
  }

  get signal(): AbortSignal {
    this.#controller ??= safeController((error) => this.logError(error))
    if (this.#isAborted) this.#controller.abort()
    return this.#controller.signal
  }

  get isAborted(): boolean {
    return this.#isAborted
  }

  /** Whether a reply has gone out, as one does in the place of a handler that takes too long. */
  get isAnswered(): boolean {
    return this.#delivery?.status !== undefined
  }

  /** The URL for a log. Nothing tells a password from other input, so no query is ever shown. */
  get loggableUrl(): string {
    const { scheme, host, port, path, rawQuery } = this.request
    const mark = rawQuery === undefined ? '' : '?'
    return `${scheme}://${authority(host, port)}${hidePathSecrets(pathToUrl(path))}${mark}`
  }

  /** Keeps a value out of every log entry about this request. */
  keepSecret(secret: string): void {
    this.#secrets = [...(this.#secrets ?? []), secret]
  }

  log(message: string): void {
    this.environment.log(`${this.loggableUrl}: ${printable(redact(message, this.secrets))}`)
  }

  logError(error: unknown): void {
    const text = describeError(error, this.secrets)
    this.environment.log(`${this.loggableUrl} failed (request ${this.id}): ${text}`)
  }

  abort(): void {
    this.#isAborted = true
    this.#controller?.abort()
  }

  onFinish(listener: (delivery: Delivery) => void): void {
    this.#listeners ??= []
    this.#listeners.push(listener)
    if (this.#delivery) this.finish(this.#delivery)
  }

  finish(delivery: Delivery): void {
    this.#delivery ??= delivery
    if (!this.#delivery.complete) this.abort()
    for (const listener of this.#listeners?.splice(0) ?? []) {
      try {
        listener(this.#delivery)
      } catch (error) {
        this.logError(error)
      }
    }
  }

  get secrets(): string[] {
    const { input = '', rawQuery = '', upload } = this.request
    const values = pairsInQuery(rawQuery).map(([, value]) => value)
    return [input, rawQuery, ...values, upload?.token ?? '', ...(this.#secrets ?? [])]
  }
}
