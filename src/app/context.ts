import type { Identity } from '../certificates/identity.ts'
import { ensureDataDirectory } from '../disk/data-dir.ts'
import { segmentsOf, showPath } from '../protocol/path.ts'
import { parseQuery, valuesInQuery } from '../protocol/query.ts'
import { requestUrl } from '../protocol/request.ts'
import { resolveUrl } from '../protocol/request-line.ts'
import { titanUrlOf, withoutToken } from '../protocol/titan.ts'
import type { FullStore } from '../store/store.ts'
import type { Exchange } from './exchange.ts'
import { type RenderOptions, renderPage, type View } from './replies/render.ts'
import type { Reply } from './replies/reply.ts'
import type { GeminiResponse } from './replies/response.ts'
import { toReply } from './replies/result.ts'
import type { Layer, Route } from './routing/route-table.ts'
import type { Scope } from './scope.ts'
import { type CallOptions, type Changes, callAgain, replay } from './self-call.ts'
import type { AnyContext, DefaultLocals, Params, Result } from './types.ts'
import type { Upload } from './upload.ts'

/** A handler's view of its request. Whatever costs time is made on first use. */
export class Context<State = unknown, Locals = DefaultLocals, P = Params> {
  readonly params: P
  /** @internal */
  readonly exchange: Exchange
  /** @internal */
  readonly scope: Scope
  /** The normal path that led here: the request's, or another name of its page. @internal */
  readonly place: string
  /** Where the current mount ends in `place`. @internal */
  readonly offset: number

  /** The route or middleware that this is the context of. @internal */
  readonly origin: Layer | Route | undefined

  #path: string | undefined
  #url: URL | undefined
  #query: Params | undefined

  /** @internal */
  constructor(
    scope: Scope,
    origin: Layer | Route | undefined,
    params: P,
    offset: number,
    place: string,
  ) {
    this.exchange = scope.exchange
    this.scope = scope
    this.origin = origin
    this.params = params
    this.offset = offset
    this.place = place
  }

  get scheme(): 'gemini' | 'titan' {
    return this.exchange.request.scheme
  }

  /** In lower case and punycode, with no trailing dot or brackets. */
  get host(): string {
    return this.exchange.request.host
  }

  /** The port that the URL names, or 1965. */
  get port(): number {
    return this.exchange.request.port
  }

  /** Decoded and normalised. A slash within a segment stays `%2F`. */
  get path(): string {
    return showPath(this.#path ?? this.exchange.request.path)
  }

  get segments(): string[] {
    return segmentsOf(this.#path ?? this.exchange.request.path)
  }

  /** The part of the path that leads to the current mount; `''` outside any. */
  get mountPath(): string {
    return showPath(this.place.slice(0, this.offset))
  }

  /** The path below the current mount. It starts with a slash. */
  get subPath(): string {
    return showPath(this.place.slice(this.offset)) || '/'
  }

  /** The normalised URL, without Titan parameters. */
  get url(): URL {
    const { request } = this.exchange
    this.#url ??= new URL(requestUrl({ ...request, path: this.#path ?? request.path }))
    return this.#url
  }

  /** The URL as it was received, less any Titan token. */
  get rawUrl(): string {
    return withoutToken(this.exchange.request.line)
  }

  /** The whole query, decoded: `undefined` with no `?`, and `''` with a bare one. */
  get input(): string | undefined {
    return this.exchange.request.input
  }

  /** The query as keys and values. */
  get query(): Params {
    this.#query ??= parseQuery(this.exchange.request.rawQuery)
    return this.#query
  }

  /** Every value of one key in the query, in order. */
  queries(key: string): string[] {
    return valuesInQuery(this.exchange.request.rawQuery, key)
  }

  get identity(): Identity | undefined {
    return this.exchange.identity
  }

  get upload(): Upload | undefined {
    return this.exchange.upload
  }

  /** Whether this is Titan's `;edit`, which asks a `get` route for the page's source. */
  get edit(): boolean {
    return this.scheme === 'titan' && !this.upload
  }

  /** Values for the app's life. */
  get state(): State {
    return this.scope.state as State
  }

  /** Values for this request. */
  get locals(): Locals {
    return this.exchange.locals as Locals
  }

  /** The server's store. An app that is not being served has one in memory. */
  get store(): FullStore {
    return this.exchange.environment.store
  }

  /** The server's data folder, for the app's own files. In a test it is a temporary one. */
  get dataDir(): string {
    return ensureDataDirectory(this.exchange.environment.dataDir)
  }

  get remoteAddress(): string {
    return this.exchange.peer.remoteAddress
  }

  /** Absent for a request that came by no Gemini connection. */
  get remotePort(): number | undefined {
    return this.exchange.peer.remotePort
  }

  /** Such as `TLSv1.3`, and the cipher's name. Absent for a request that came by no Gemini connection. */
  get tls(): { version: string; cipher: string } | undefined {
    const cipher = this.exchange.peer.cipher?.()
    return cipher && { version: cipher.version, cipher: cipher.name }
  }

  /** The name of the controller's action that is answering. */
  get action(): string | undefined {
    return this.exchange.action
  }

  get id(): string {
    return this.exchange.id
  }

  /** Fires when the reader is gone, or the handler has run out of time. */
  get signal(): AbortSignal {
    return this.exchange.signal
  }

  /** Sends a JSON value to every subscriber of a topic, in all workers and machines. */
  publish(topic: string, message: unknown): Promise<void> {
    return this.exchange.environment.messages.publish(topic, message)
  }

  /**
   * Hears all that is published from now on. It ends when the reader leaves, or the server begins to close.
   *
   * @example
   * app.get('/listen', async function* (c) {
   *   for await (const line of c.subscribe<string>('room')) yield gmi`${line}`
   * })
   */
  subscribe<T = unknown>(topic: string): AsyncIterableIterator<T> {
    const subscription = this.exchange.environment.messages.subscribe<T>(topic, this.signal, true)
    this.exchange.onFinish(() => subscription.return())
    return subscription
  }

  /**
   * Starts a job now, and resolves when that run has ended. If the job is running already, it runs once more.
   *
   * @example
   * void c.runJob('refresh') // The reply does not wait for it.
   */
  runJob(name: string): Promise<void> {
    return this.exchange.environment.life.runJob(name, this.scope.table)
  }

  /**
   * The link that uploads to a path, or to this page. With `edit`, the client starts from the page's source.
   *
   * @example
   * gmi`=> ${c.titanUrl('/notes', { edit: true })} Edit`
   */
  titanUrl(path = '', { edit = false } = {}): string {
    const here = requestUrl({ ...this.exchange.request, rawQuery: undefined }, 'gemini')
    return titanUrlOf(resolveUrl(path, here), edit)
  }

  /** Renders a view, or the one of that name, inside the current layouts. */
  render(view: View<void> | string): Promise<Reply>
  render<Data>(view: View<Data> | string, data: Data, options?: RenderOptions): Promise<Reply>
  render(view: View<never> | string, data?: unknown, options?: RenderOptions): Promise<Reply> {
    return renderPage(this as AnyContext, view, data, options)
  }

  /** Calls the whole app in process, as the same visitor and behind the same guards. */
  request(path: string, options?: CallOptions): Promise<GeminiResponse> {
    return callAgain(this as AnyContext, path, options)
  }

  /** Runs this request again, with any changes. */
  replay(changes?: Changes): Promise<GeminiResponse> {
    return replay(this as AnyContext, changes)
  }

  /** Makes it look as if the request were for `place`. @internal */
  showPlace(): void {
    this.#path = this.place
  }

  /** Sees the final reply, and may return another. Hooks run last added first. */
  beforeSend(hook: (reply: Reply) => Result): void {
    this.exchange.beforeSend ??= []
    this.exchange.beforeSend.push(
      async (reply) => (await toReply(hook(reply), this as AnyContext)) ?? reply,
    )
  }
}

export function contextOf(
  scope: Scope,
  origin?: Layer | Route,
  params: Params = {},
  offset = scope.offset,
  place = scope.exchange.request.path,
): Context {
  const all = scope.parent ? { ...scope.params, ...params } : params
  return new Context(scope, origin, all, offset, place)
}
