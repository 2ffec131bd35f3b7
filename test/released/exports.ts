// What release c265fea exports, from its own declarations. Entries are only ever added.
// A class is listed as `NameMembers`, and its plain name stands for today's class, since programs
// get their instances from the Propus that they run on.
// biome-ignore-all lint/suspicious/noExplicitAny: the release has them
import type { X509Certificate } from 'node:crypto'
import type { Readable, Writable } from 'node:stream'
import type { TlsOptions } from 'node:tls'
import type {
  App,
  Context,
  GeminiError,
  GeminiResponse,
  Gemtext,
  Group,
  Identity,
  ParamsOf,
  Reply,
  Upload,
} from 'propus'
import type { RequestError } from 'propus/client'
import type { Visit, Visitor } from 'propus/testing'

export interface Values {
  propus: {
    App: new <State = unknown, Locals = Untyped>(options?: AppOptions<State>) => App<State, Locals>
    GeminiError: new (status: number, message?: string, options?: ErrorOptions) => GeminiError
    Gemtext: (new (lines?: Iterable<Line>) => Gemtext) & { parse: (source: string) => Gemtext }
    Reply: { prototype: Reply }
    gmi: (strings: TemplateStringsArray, ...values: unknown[]) => Gemtext
    reply: {
      input: (message?: string) => Reply
      sensitiveInput: (message?: string) => Reply
      ok: (body: Content, mime?: string) => Reply
      text: (body: Content) => Reply
      json: (value: unknown) => Reply
      file: (path: string, mime?: string) => Promise<Reply>
      redirect: (url: string | URL, options?: RedirectOptions) => Reply
      temporaryFailure: (message?: string) => Reply
      serverUnavailable: (message?: string) => Reply
      cgiError: (message?: string) => Reply
      proxyError: (message?: string) => Reply
      slowDown: (seconds: number) => Reply
      permanentFailure: (message?: string) => Reply
      notFound: (message?: string) => Reply
      gone: (message?: string) => Reply
      proxyRequestRefused: (message?: string) => Reply
      badRequest: (message?: string) => Reply
      certificateRequired: (message?: string) => Reply
      certificateNotAuthorized: (message?: string) => Reply
      certificateNotValid: (message?: string) => Reply
      status: (code: number, meta?: string) => Reply
    }
    serve: (app: AnyApp, options?: ServeOptions) => Promise<Server>
    url: <P extends string>(pattern: P, ...rest: UrlArguments<P>) => string
  }
  'propus/client': {
    RequestError: new (
      code: RequestErrorCode,
      message: string,
      options?: ErrorOptions,
    ) => RequestError
    createIdentity: (
      name: string,
      options?: {
        days?: number
      },
    ) => Promise<ClientIdentity>
    request: (url: string | URL, options?: RequestOptions) => Promise<GeminiResponse>
  }
  'propus/files': {
    atomFeed: (page: Gemtext | string, options: FeedOptions) => Reply | undefined
    createPage: (
      dir: string,
      options?: {
        mountedAt?: string
      },
    ) => Handler
    gemlogIndex: (
      dir: string,
      options?: {
        title?: string
      },
    ) => Promise<Gemtext>
    serveFiles: (path: string, options?: FileOptions) => Handler
  }
  'propus/gateways': {
    cgi: (path: string, options?: GatewayOptions) => Handler
    fastcgi: (address: string, options?: FastcgiOptions) => Handler
    proxy: (upstream: string, options?: ProxyOptions) => Handler
    scgi: (address: string, options?: GatewayOptions) => Handler
  }
  'propus/gemtext': {
    Gemtext: (new (lines?: Iterable<Line>) => Gemtext) & { parse: (source: string) => Gemtext }
    gmi: (strings: TemplateStringsArray, ...values: unknown[]) => Gemtext
    url: <P extends string>(pattern: P, ...rest: UrlArguments<P>) => string
  }
  'propus/middleware': {
    csrf: (options?: CsrfOptions) => CsrfGuard
    form: <Fields extends Record<string, Field>>(
      given: Fields,
      options?: FormOptions,
    ) => Middleware<{
      locals: {
        form: FormValues<Fields>
      }
    }>
    hashPassword: (password: string) => Promise<string>
    logger: (options?: LogOptions) => Handler
    passwordLogin: (options: LoginOptions) => Login
    rateLimit: (options?: RateLimitOptions) => Handler
    redirects: (table: Record<string, Redirect>) => Handler
    requireIdentity: (options?: IdentityOptions) => Middleware<{
      identity: Identity
    }>
    requireInput: {
      <V extends Validator<string[]> = Validator<string[]>>(
        prompt: string,
        options: InputOptions<V> & {
          split: string | RegExp
        },
      ): Middleware<Adds<Validator<string[]> extends V ? string[] : Validated<V, string[]>>>
      <V extends Validator<string> = Validator<string>>(
        prompt?: string,
        options?: InputOptions<V>,
      ): Middleware<Adds<Validator<string> extends V ? string : Validated<V, string>>>
    }
    requireToken: (token: string | readonly string[]) => Handler
    robots: (disallow: Partial<Record<Agent, string | readonly string[]>>) => Handler
    session: <Data = Untyped>(
      options?: SessionOptions,
    ) => Middleware<{
      locals: {
        session: Session<Data>
      }
    }>
    titanOnly: <C = Context>(...middleware: Handler<C>[]) => Handler<C>
    verifyPassword: (password: string, hash: string | undefined | null) => Promise<boolean>
    when: <C = Context>(
      condition: (c: C) => Awaitable<boolean>,
      ...middleware: Handler<C>[]
    ) => Handler<C>
  }
  'propus/store': {
    memoryStore: (options?: { maxEntries?: number }) => Store
    openStore: (url: string) => Store
    redisStore: (url: string, options?: RedisOptions) => Store
    sqliteStore: (path: string, options?: SqliteOptions) => Store
  }
  'propus/testing': {
    assertError: (visit: Visit, status: number, error?: TextMatch | ErrorClass) => void
    assertPage: (visit: Visit, text?: TextMatch) => void
    assertPrompt: (
      visit: Visit,
      prompt?: TextMatch,
      options?: {
        sensitive?: boolean
      },
    ) => void
    assertRedirect: (visit: Visit, target?: string) => void
    assertStatus: (visit: Visit, status: number, meta?: TextMatch) => void
    double: (routes?: Record<string, Script>) => Promise<Double>
    trace: (app: AnyApp, path: string, options?: TraceOptions) => Promise<Trace>
    visitor: (app: AnyApp | AnyHandler | AnyHandler[], options?: VisitorOptions) => Visitor
  }
  'propus/views': {
    controller: <Name extends string, C = Context>(
      options: ControllerOptions<Name, C>,
    ) => Record<Name, Handler<C>>
    layout: (view: Layout) => Handler
    templates: (folder: string) => Renderer
    views: (renderer: Renderer) => Handler
  }
  'propus/web': {
    mirror: (
      app: AnyApp,
      options?: MirrorOptions,
    ) => (request: Request, info?: unknown) => Promise<Response>
  }
}

export type Line =
  | {
      type: 'text'
      text: string
    }
  | {
      type: 'link'
      url: string
      label?: string | undefined
    }
  | {
      type: 'heading'
      level: 1 | 2 | 3
      text: string
    }
  | {
      type: 'item'
      text: string
    }
  | {
      type: 'quote'
      text: string
    }
  | {
      type: 'preformatted'
      lines: string[]
      alt?: string | undefined
      unclosed?: true
    }
export type NumberedLine = Line & {
  number: number
}
export interface GemtextMembers {
  readonly lines: readonly NumberedLine[]
  readonly title: string | undefined
  readonly links: Extract<
    NumberedLine,
    {
      type: 'link'
    }
  >[]
  text: (text?: string) => Gemtext
  link: (url: string, label?: string) => Gemtext
  heading: (text: string, level?: 1 | 2 | 3) => Gemtext
  item: (text: string) => Gemtext
  quote: (text: string) => Gemtext
  preformatted: (text: string, alt?: string) => Gemtext
  append: (...parts: (Line | Gemtext)[]) => Gemtext
  toString: () => string
}
export type Content = string | number | Gemtext | Uint8Array | AsyncIterable<unknown>
export type Body = string | Uint8Array | AsyncIterable<unknown>
export interface ReplyMembers {
  readonly status: number
  readonly meta: string
  readonly body: Body | undefined
}
export interface GeminiResponseMembers {
  readonly url: string
  readonly status: number
  readonly meta: string
  readonly ok: boolean
  readonly mime: string | undefined
  readonly body: AsyncIterable<Uint8Array>
  bytes: () => Promise<Buffer>
  text: () => Promise<string>
  gemtext: () => Promise<Gemtext>
  cancel: () => void
  toReply: () => Reply
}
export interface ClientIdentity {
  cert: string
  key: string
  fingerprint: string
}
export type Source = string | Uint8Array
export type Query = string | Record<string, string | number | boolean | undefined>
export interface LineOptions {
  input?: Query | undefined
  mime?: string | undefined
  token?: string | undefined
}
export interface IdentityMembers {
  readonly x509: X509Certificate
  readonly fingerprint: string
  readonly name: string | undefined
  readonly pem: string
  readonly expired: boolean
  matches: (pemOrFingerprint: string) => boolean
}
export interface WriteOptions {
  ttl?: number | undefined
}
export interface Store {
  get: <T = unknown>(key: string) => Promise<T | undefined>
  set: (key: string, value: unknown, options?: WriteOptions) => Promise<void>
  delete: (key: string) => Promise<void>
  update: <T>(
    key: string,
    change: (current: T | undefined) => T | null,
    options?: WriteOptions,
  ) => Promise<T | undefined>
  close: () => Promise<void>
}
export type View<Data = Untyped> = (data: Data, c: AnyContext) => Awaitable<Gemtext | string>
export type Layout =
  | View<
      Untyped & {
        content: Gemtext
      }
    >
  | string
export interface Renderer {
  render: (name: string, data: Untyped, c: AnyContext) => Awaitable<Gemtext | string>
}
export interface RenderOptions {
  layout?: Layout | false
}
export type UrlParams<P extends string> = {
  [K in keyof ParamsOf<P>]: ParamsOf<P>[K] | number
}
export type UrlArguments<P extends string> =
  Record<never, never> extends ParamsOf<P>
    ? [params?: UrlParams<P>, query?: Query]
    : [params: UrlParams<P>, query?: Query]
export interface CallOptions extends LineOptions {
  body?: string | Uint8Array | undefined
  locals?: object | undefined
}
export interface AppRequestOptions extends CallOptions {
  identity?:
    | {
        cert: Source
      }
    | undefined
  remoteAddress?: string | undefined
  signal?: AbortSignal | undefined
}
export interface Changes extends CallOptions {
  path?: string | undefined
  input?: Query | undefined
}
export interface UploadMembers {
  readonly size: number
  readonly mime: string
  readonly charset: string | undefined
  readonly token: string | undefined
  readonly stream: Readable
  bytes: () => Promise<Buffer>
  text: () => Promise<string>
}
export interface ContextMembers<State = unknown, Locals = Untyped, P = Params> {
  readonly params: P
  readonly scheme: 'gemini' | 'titan'
  readonly host: string
  readonly port: number
  readonly path: string
  readonly segments: string[]
  readonly mountPath: string
  readonly subPath: string
  readonly url: URL
  readonly input: string | undefined
  readonly query: Params
  readonly identity: Identity | undefined
  readonly upload: Upload | undefined
  readonly edit: boolean
  readonly state: State
  readonly locals: Locals
  readonly store: Store
  readonly remoteAddress: string
  readonly id: string
  readonly signal: AbortSignal
  render: {
    (view: View<void> | string): Promise<Reply>
    <Data>(view: View<Data> | string, data: Data, options?: RenderOptions): Promise<Reply>
  }
  request: (path: string, options?: CallOptions) => Promise<GeminiResponse>
  replay: (changes?: Changes) => Promise<GeminiResponse>
  beforeSend: (hook: (reply: Reply) => Result) => void
}
export type Awaitable<T> = T | Promise<T>
export type Untyped = Record<string, any>
export type Params = Record<string, string | undefined>
export type AnyContext = Context<unknown, Untyped, Params>
export interface Replyable {
  toReply: (c: Context) => Result
}
export type Settled = Reply | Content | Response | Replyable | undefined | null | void
export type Result = Settled | PromiseLike<Settled>
export type Next = () => Promise<Reply>
export type Handler<C = Context> = (c: C, next: Next) => Result
export type Middleware<Adds = unknown, C = Context> = Handler<C> & {
  readonly '~adds'?: Adds
}
export type ErrorHandler<C = Context> = (error: unknown, c: C) => Result
export interface KnownHosts {
  get: (server: string) => Awaitable<string | undefined>
  set: (server: string, pin: string) => unknown
}
export interface RequestOptions extends LineOptions {
  identity?:
    | {
        cert: Source
        key: Source
      }
    | undefined
  body?: string | Uint8Array | AsyncIterable<Uint8Array> | undefined
  size?: number | undefined
  follow?: boolean | undefined
  timeout?: number | undefined
  signal?: AbortSignal | undefined
  maxSize?: number | undefined
  allowUncleanClose?: boolean | undefined
  knownHosts?: string | KnownHosts | false | undefined
  trustNewKey?: boolean | undefined
  via?:
    | {
        host: string
        port: number
      }
    | undefined
}
export type RequestErrorCode =
  | 'BAD_URL'
  | 'CONNECTION_FAILED'
  | 'KEY_CHANGED'
  | 'MALFORMED_HEADER'
  | 'TIMEOUT'
  | 'TOO_LARGE'
  | 'TOO_MANY_REDIRECTS'
  | 'TRUNCATED'
export interface RequestErrorMembers extends Error {
  readonly name: string
  readonly code: RequestErrorCode
}
export interface FeedOptions {
  url: string | URL
  self?: string | URL
  author?: string
}
export interface UploadLimits {
  maxSize?: number | undefined
  mime?: string | string[] | undefined
}
export interface LabelOptions {
  types?: Record<string, string> | undefined
  lang?: string | readonly string[] | undefined
  charset?: string | undefined
}
export interface FileOptions extends LabelOptions {
  index?: readonly string[] | undefined
  list?: boolean | 'headings' | undefined
  gemlog?: boolean | undefined
  metaFiles?: boolean | undefined
  allowOutsideSymlinks?: boolean | undefined
  titan?: boolean | TitanOptions | undefined
}
export interface TitanOptions extends UploadLimits {
  delete?: boolean | undefined
  versions?: number | undefined
  history?: string | undefined
}
export interface TitanOption {
  titan?: boolean | UploadLimits | undefined
}
export type HashStyle = 'molly-brown' | 'gmid' | 'jetforce'
export type Variables = Record<string, string>
export interface GatewayOptions extends TitanOption {
  timeout?: number | undefined
  maxRunning?: number | undefined
  env?: Variables | undefined
  hashStyle?: HashStyle | undefined
}
export interface FastcgiOptions extends GatewayOptions {
  scripts?: string | undefined
}
export interface ProxyOptions
  extends TitanOption,
    Pick<RequestOptions, 'identity' | 'knownHosts' | 'allowUncleanClose'> {
  timeout?: number | undefined
  keepUrl?: boolean | undefined
}
export interface CsrfOptions {
  param?: string
  store?: Store
}
export type CsrfGuard = Middleware<{
  identity: Identity
}> & {
  token(c: AnyContext): Promise<string>
}
export interface StandardSchema<Output = unknown> {
  readonly '~standard': {
    readonly validate: (value: unknown) => Awaitable<{
      readonly value?: unknown
      readonly issues?:
        | readonly {
            readonly message: string
          }[]
        | undefined
    }>
    readonly types?:
      | {
          readonly output: Output
        }
      | undefined
  }
}
export type Check<Input> = (input: Input) => Awaitable<string | boolean | undefined | void>
export type Validator<Input> = StandardSchema | Check<Input>
export type Validated<V, Input> = V extends StandardSchema<infer Output> ? Output : Input
export interface InputOptions<V> {
  sensitive?: boolean
  validate?: V
  allowEmpty?: boolean
}
export type Adds<Value> = {
  input: string
  locals: {
    value: Value
  }
}
export type Field =
  | string
  | (InputOptions<Validator<string>> & {
      prompt: string
    })
export type FormValues<Fields> = {
  -readonly [K in keyof Fields]: Fields[K] extends {
    validate: infer V
  }
    ? Validated<V, string>
    : string
}
export interface FormOptions {
  store?: Store
  ttl?: number
}
export interface RequestRecord {
  time: Date
  id: string | undefined
  host: string | undefined
  url: string
  status: number | undefined
  bytes: number
  duration: number
  complete: boolean
  address: string
  reason?: string
}
export type LogEntry = Omit<RequestRecord, 'address'> & {
  address?: string
}
export type LogFormat = 'text' | 'json' | ((entry: LogEntry) => string)
export type LogStream =
  | Pick<Writable, 'write'>
  | {
      write(text: string): unknown
    }
export interface LogOptions {
  to?: LogStream | string | undefined
  format?: LogFormat | undefined
  addresses?: boolean | undefined
}
export interface LoginOptions {
  check: (
    name: string,
    password: string,
    c: AnyContext,
  ) => Awaitable<string | boolean | undefined | null>
  path?: string
  home?: string
  attempts?: number
  window?: number
  ttl?: number
  store?: Store
  name?: string
}
export interface Login {
  prompts: Handler
  required: Middleware<{
    identity: Identity
    locals: {
      account: string
    }
  }>
  optional: Middleware<{
    locals: {
      account: string | undefined
    }
  }>
  logout: Handler
  link: (c: AnyContext, account: string) => Promise<void>
}
export interface RateLimitOptions {
  limit?: number | undefined
  window?: number | undefined
  by?: 'address' | 'identity' | ((c: AnyContext) => string) | undefined
  maxKeys?: number | undefined
  store?: Store | undefined
  name?: string | undefined
}
export interface Moved {
  to: string
  permanent?: boolean | undefined
  keepQuery?: boolean | undefined
}
export interface Gone {
  gone: true | string
}
export type Redirect = string | Moved | Gone
export interface IdentityOptions {
  fingerprints?: string | readonly string[] | undefined
  ca?: Source | undefined
  allow?: ((identity: Identity, c: AnyContext) => Awaitable<boolean>) | undefined
  message?: string | undefined
}
export type Agent = '*' | 'archiver' | 'indexer' | 'researcher' | 'webproxy' | (string & {})
export interface SessionOptions {
  store?: Store
  ttl?: number
  name?: string
}
export interface Session<Data = Untyped> {
  readonly data: Readonly<Partial<Data>>
  update: (change: (data: Partial<Data>) => void) => Promise<void>
  flash: (message: string) => Promise<void>
  takeFlashes: () => Promise<string[]>
  clear: () => Promise<void>
}
export interface RedisOptions {
  log?: (message: string) => void
}
export interface SqliteOptions {
  durable?: boolean
}
export interface VisitMembers extends GeminiResponseMembers {
  readonly request: string
  readonly raw: Buffer
  readonly complete: boolean
  readonly errors: unknown[]
  readonly logs: string[]
  readonly redirectedFrom: Visit | undefined
}
export type TextMatch = string | RegExp
export type ErrorClass = abstract new (...args: never[]) => unknown
export type Fault =
  | {
      raw: string | Uint8Array
    }
  | {
      delay: number
      reply: Script
    }
  | {
      partial: string | Uint8Array
    }
  | {
      hang: true
    }
  | {
      close: true
    }
export type Script = Result | Handler | Fault | readonly Script[]
export interface ReceivedRequest {
  url: string
  path: string
  input: string | undefined
  identity: Identity | undefined
  upload:
    | {
        size: number
        mime: string
        token: string | undefined
        body: Buffer
      }
    | undefined
}
export interface Double {
  url: string
  port: number
  requests: ReceivedRequest[]
  close: () => Promise<void>
}
export interface Step {
  kind: 'use' | 'get' | 'titan' | 'mount' | 'notFound' | 'view'
  pattern: string | undefined
  name: string
  duration: number
  answered: boolean
  error: string | undefined
  steps: Step[]
}
export interface RouteInfo {
  kind: 'use' | 'get' | 'titan' | 'mount'
  host: string | undefined
  pattern: string
  handlers: string[]
}
export interface AppOptions<State> {
  state?: State
}
export interface AppMembers<State = unknown, Locals = Untyped>
  extends GroupMembers<{
    state: State
    locals: Locals
    prefix: ''
    adds: unknown
  }> {
  readonly state: State
  host: (pattern: string, app: AnyApp) => App<State, Locals>
  onError: (handler: ErrorHandler<Context<State, Locals>>) => App<State, Locals>
  notFound: (handler: Handler<Context<State, Locals>>) => App<State, Locals>
  request: (url: string | URL, options?: AppRequestOptions) => Promise<GeminiResponse>
  readonly routes: RouteInfo[]
}
export interface Place {
  state: unknown
  locals: unknown
  prefix: string
  adds: unknown
}
export type ContextAt<At extends Place, P extends string> = Context<
  At['state'],
  At['locals'],
  ParamsOf<`${At['prefix']}${P}`>
> &
  At['adds']
export type Below<At extends Place, P extends string, Adds> = {
  state: At['state']
  locals: At['locals']
  prefix: `${At['prefix']}${P}`
  adds: At['adds'] & Adds
}
export type Chain<X, A, B, C, D, E> = [
  first?: Middleware<A, X>,
  second?: Middleware<B, X & A>,
  third?: Middleware<C, X & A & B>,
  fourth?: Middleware<D, X & A & B & C>,
  fifth?: Middleware<E, X & A & B & C & D>,
  ...others: Handler<X & A & B & C & D & E>[],
]
export type UploadContextAt<At extends Place, P extends string> = ContextAt<At, P> & {
  upload: Upload
}
export type AnyApp = App<any, any>
export interface GroupMembers<At extends Place = Place> {
  get: <P extends string, A, B, C, D, E>(
    pattern: P,
    ...handlers: Chain<ContextAt<At, P>, A, B, C, D, E>
  ) => Group<At>
  titan: {
    <P extends string, A, B, C, D, E>(
      pattern: P,
      ...handlers: Chain<UploadContextAt<At, P>, A, B, C, D, E>
    ): Group<At>
    <P extends string, A, B, C, D, E>(
      pattern: P,
      limits: UploadLimits,
      ...handlers: Chain<UploadContextAt<At, P>, A, B, C, D, E>
    ): Group<At>
  }
  use: {
    <A, B, C, D, E>(...handlers: Chain<ContextAt<At, ''>, A, B, C, D, E>): Group<At>
    <P extends string, A, B, C, D, E>(
      prefix: P,
      ...handlers: Chain<ContextAt<At, P>, A, B, C, D, E>
    ): Group<At>
  }
  group: <P extends string, A, B, C, D, E>(
    prefix: P,
    ...middleware: Chain<ContextAt<At, P>, A, B, C, D, E>
  ) => Group<Below<At, P, A & B & C & D & E>>
  mount: <P extends string>(prefix: P, target: AnyApp | Handler<ContextAt<At, P>>) => Group<At>
}
export interface VisitorOptions {
  name?: string | undefined
  identity?:
    | {
        cert: Source
        key?: Source
      }
    | undefined
  expired?: boolean | undefined
  remoteAddress?: string | undefined
  locals?: object | undefined
  session?: object | undefined
  host?: string | undefined
  follow?: boolean | undefined
  tls?: boolean | undefined
  route?: string | undefined
  state?: unknown
}
export interface VisitOptions extends LineOptions {
  follow?: boolean | undefined
  leaveAfter?: number | undefined
}
export type AnyHandler = Handler<any>
export interface VisitorMembers {
  identity: () => Promise<Identity | undefined>
  get: (path: string, options?: VisitOptions) => Promise<Visit>
  upload: (path: string, body: string | Uint8Array, options?: VisitOptions) => Promise<Visit>
  click: (label: TextMatch, options?: VisitOptions) => Promise<Visit>
  answer: (text: string, options?: VisitOptions) => Promise<Visit>
}
export interface TraceOptions extends LineOptions, Omit<VisitorOptions, 'follow' | 'tls'> {
  before?: string[] | undefined
  body?: string | Uint8Array | undefined
  profile?: string | undefined
}
export interface Trace {
  steps: Step[]
  response: Visit
  earlier: Visit[]
  toString: () => string
}
export type Action<C = Context> = (c: C, ...more: any[]) => unknown
export interface ActionFilter<Name, C> {
  use: Handler<C> | Handler<C>[]
  only?: Name[]
  except?: Name[]
}
export interface ControllerOptions<Name extends string, C> {
  name?: string
  actions: Record<Name, Action<C>>
  use?: (Handler<NoInfer<C>> | ActionFilter<NoInfer<Name>, NoInfer<C>>)[]
  views?: Partial<Record<NoInfer<Name>, View<never>>>
  dispatch?: (c: NoInfer<C>, action: Action<NoInfer<C>>, name: NoInfer<Name>) => unknown
}
export interface MirrorOptions {
  hostname?: string | readonly string[] | undefined
  port?: number | undefined
  basePath?: string | undefined
  stylesheet?: string | undefined
  handlerTimeout?: number | undefined
  addressOf?: ((request: Request, info: unknown) => string | undefined) | undefined
}
export interface RedirectOptions {
  permanent?: boolean | undefined
  query?: Query | undefined
}
export interface GeminiErrorMembers extends Error {
  readonly name: string
  readonly status: number
}
export interface CertificateSettings {
  hostname?: string | readonly string[] | undefined
  cert?: Source | undefined
  key?: Source | undefined
}
export interface CertificateInfo {
  hosts: string[]
  fingerprint: string
  expires: Date
  file: string | undefined
}
export interface Limits {
  handshakeTimeout: number
  requestTimeout: number
  handlerTimeout: number
  stallTimeout: number
  shutdownTimeout: number
  maxConnections: number
  maxConnectionsPerAddress: number
}
export interface ServeOptions extends CertificateSettings, Partial<Limits> {
  certificates?: readonly CertificateSettings[] | undefined
  port?: number | undefined
  publicPort?: number | undefined
  listen?: string | readonly string[] | undefined
  proxyProtocol?: readonly string[] | undefined
  dataDir?: string | undefined
  store?: Store | undefined
  limitStore?: Store | undefined
  tls?: TlsOptions | undefined
  log?: ((message: string) => void) | undefined
  onRequest?: ((record: RequestRecord) => void) | undefined
}
export interface Server {
  readonly port: number
  readonly url: string
  readonly addresses: string[]
  readonly certificates: CertificateInfo[]
  readonly openConnections: number
  readonly handshakeFailures: number
  reload: (app?: AnyApp, options?: ServeOptions) => Promise<void>
  close: () => Promise<void>
}
