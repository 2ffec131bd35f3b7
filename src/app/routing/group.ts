import type { IfStrict } from '../../protocol/strictness.ts'
import { warnOfUnknownOptions } from '../../warnings/options.ts'
import type { App } from '../app.ts'
import type { Handler } from '../types.ts'
import { limitUploads, type UploadLimits } from '../upload-limits.ts'
import { parsePrefix } from './prefix.ts'
import { isApp, type Mounted, type RouteTable } from './route-table.ts'
import type { Below, Chain, ContextAt, Place, UploadContextAt } from './signatures.ts'
import { traitsOf } from './traits.ts'

// biome-ignore lint/suspicious/noExplicitAny: an app of any state and locals will do
export type AnyApp = App<any, any>

/** Under the strict types, the routes that are chained to a `use` know what its middleware adds. */
type AfterUse<Self, At extends Place, Adds> = IfStrict<
  unknown extends Adds ? Self : Group<Below<At, '', Adds>> & Self,
  Self
>

/** Adds routes under one prefix. An `App` is the group of its root. */
export class Group<At extends Place = Place> {
  /** @internal */
  readonly table: RouteTable
  readonly #prefix: string

  /** @internal */
  constructor(table: RouteTable, prefix: string) {
    this.table = table
    this.#prefix = prefix
  }

  /**
   * Answers Gemini requests.
   *
   * @example
   * app.get('/posts/:id', (c) => gmi`# Post ${c.params.id}`)
   */
  get<P extends string, A, B, C, D, E>(
    pattern: P,
    ...handlers: Chain<ContextAt<At, P>, A, B, C, D, E>
  ): this {
    this.table.addRoute('get', this.#below(pattern), handlers)
    return this
  }

  /**
   * Accepts Titan uploads.
   *
   * @example
   * app.titan('/notes', { maxSize: 4096 }, async (c) => gmi`${await c.upload.text()}`)
   */
  titan<P extends string, A, B, C, D, E>(
    pattern: P,
    ...handlers: Chain<UploadContextAt<At, P>, A, B, C, D, E>
  ): this
  titan<P extends string, A, B, C, D, E>(
    pattern: P,
    limits: UploadLimits,
    ...handlers: Chain<UploadContextAt<At, P>, A, B, C, D, E>
  ): this
  titan(pattern: string, ...handlers: unknown[]): this {
    const limits = typeof handlers[0] === 'object' ? (handlers.shift() as UploadLimits) : {}
    warnOfUnknownOptions(`titan ${this.#below(pattern)}`, limits, ['maxSize', 'mime'])
    if (handlers.length > 0) handlers.unshift(limitUploads(limits))
    this.table.addRoute('titan', this.#below(pattern), handlers)
    return this
  }

  /**
   * Adds middleware, which runs before every route and mount under its prefix.
   *
   * @example
   * app.use('/private', requireIdentity())
   */
  use<A, B, C, D, E>(
    ...handlers: Chain<ContextAt<At, ''>, A, B, C, D, E>
  ): AfterUse<this, At, A & B & C & D & E>
  use<P extends string, A, B, C, D, E>(
    prefix: P,
    ...handlers: Chain<ContextAt<At, P>, A, B, C, D, E>
  ): this
  use(...handlers: unknown[]): this {
    const prefix = this.#below(typeof handlers[0] === 'string' ? `${handlers.shift()}` : '/')
    // As middleware, a folder or an app would answer before guards that are added after it.
    const last = handlers.at(-1) as Mounted | Handler | undefined
    const isMount = isApp(last) || (last && traitsOf(last).description) !== undefined
    if (isMount) this.table.addMount(prefix, [last])
    const middleware = isMount ? handlers.slice(0, -1) : handlers
    if (middleware.length > 0 || !isMount) this.table.addLayer(prefix, middleware)
    return this
  }

  /**
   * Adds middleware under a prefix, and gives the group whose routes are typed with what it adds.
   *
   * @example
   * app.group('/me', requireIdentity()).get('/', (c) => c.identity.fingerprint)
   */
  group<P extends string, A, B, C, D, E>(
    prefix: P,
    ...middleware: Chain<ContextAt<At, P>, A, B, C, D, E>
  ): Group<Below<At, P, A & B & C & D & E>>
  group(prefix: string, ...middleware: unknown[]): unknown {
    const { source } = parsePrefix(this.#below(prefix))
    if (middleware.length > 0) this.table.addLayer(source || '/', middleware)
    return new Group(this.table, source)
  }

  /**
   * Gives everything under a prefix to another app, or to one handler. Middleware may go before it.
   *
   * @example
   * app.mount('/files', serveFiles('./public'))
   * app.mount('/members', requireIdentity(), serveFiles('./members'))
   */
  mount<P extends string, A, B, C, D, E>(
    prefix: P,
    ...chain: Chain<ContextAt<At, P>, A, B, C, D, E>
  ): this
  mount<P extends string>(
    prefix: P,
    ...chain: [...middleware: Handler<ContextAt<At, P>>[], app: AnyApp]
  ): this
  mount<P extends string>(prefix: P, target: AnyApp | Handler<ContextAt<At, P>>): this
  mount(prefix: string, ...chain: unknown[]): this {
    this.table.addMount(this.#below(prefix), chain)
    return this
  }

  #below(pattern: string): string {
    if (this.#prefix === '' || typeof pattern !== 'string') return pattern
    if (pattern === '/' || pattern === '') return this.#prefix
    if (pattern === '*' || pattern === '(.*)') return `${this.#prefix}/*`
    // Left alone, a pattern without its slash is refused under its own name.
    return pattern.startsWith('/') ? this.#prefix + pattern : pattern
  }
}
