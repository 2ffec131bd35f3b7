// What release 14ecc81 added or widened, from its own declarations. Entries are only ever added.
// As in ../exports.ts, a class's plain name stands for today's class. So does `CurrentLogin`, since
// programs get a login from `passwordLogin` and cannot make their own.
// biome-ignore-all lint/suspicious/noExplicitAny: the release has them
import type { App, Context, GeminiResponse, Gemtext, Group, Identity, Reply, Upload } from 'propus'
import type { Login as CurrentLogin } from 'propus/middleware'
import type { LiveVisit, Visit, Visitor } from 'propus/testing'
import type {
  Adds,
  AnyApp,
  AnyContext,
  AnyHandler,
  AppRequestOptions,
  Awaitable,
  Below,
  CallOptions,
  Chain,
  Changes,
  ContextAt,
  ErrorClass,
  ErrorHandler,
  FormOptions,
  FormValues,
  Gone,
  Handler,
  InputOptions,
  LabelOptions,
  Layout,
  Line,
  LineOptions,
  LogEntry,
  LogStream,
  Middleware,
  Moved,
  Params,
  Place,
  RedisOptions,
  RequestOptions,
  Result,
  RouteInfo,
  Source,
  SqliteOptions,
  StandardSchema,
  Store,
  TextMatch,
  Trace,
  Untyped,
  UploadContextAt,
  UploadLimits,
  Validated,
  Variables,
  View,
  WriteOptions,
} from '../exports.ts'

export interface Values {
  propus: {
    Gemtext: (new (
      lines?: Iterable<Line>,
    ) => Gemtext) & { parse: (source: string) => Gemtext; fromUser: (source: string) => Gemtext }
  }
  'propus/files': {
    gemlogIndex: (dir: string, options?: GemlogOptions) => Promise<Gemtext>
    serveFiles: (path: string, options?: FileOptions) => Handler
  }
  'propus/gateways': {
    cgi: (path: string, options?: GatewayOptions) => Handler
    fastcgi: (address: string, options?: FastcgiOptions) => Handler
    proxy: (upstream: string, options?: ProxyOptions) => Handler
    scgi: (address: string, options?: GatewayOptions) => Handler
  }
  'propus/gemtext': {
    Gemtext: (new (
      lines?: Iterable<Line>,
    ) => Gemtext) & { parse: (source: string) => Gemtext; fromUser: (source: string) => Gemtext }
  }
  'propus/middleware': {
    form: <Fields extends Record<string, Field>>(
      given: Fields,
      options?: FormOptions,
    ) => Middleware<{ locals: { form: FormValues<Fields> } }>
    logger: (options?: LogOptions) => Handler
    passwordLogin: (options: LoginOptions) => Login
    redirects: (table: Record<string, Redirect>) => Handler
    requireInput: {
      <V extends Validator<string[]> = Validator<string[]>>(
        prompt: Prompt,
        options: InputOptions<V> & { split: string | RegExp },
      ): Middleware<Adds<Validator<string[]> extends V ? string[] : Validated<V, string[]>>>
      <V extends Validator<string> = Validator<string>>(
        prompt?: Prompt,
        options?: InputOptions<V>,
      ): Middleware<Adds<Validator<string> extends V ? string : Validated<V, string>>>
    }
    session: <Data = Untyped>(
      options?: SessionOptions,
    ) => Middleware<{ locals: { session: Session<Data> } }>
  }
  'propus/store': {
    memoryStore: (options?: { maxEntries?: number }) => FullStore
    openStore: (url: string) => FullStore
    redisStore: (url: string, options?: RedisOptions) => FullStore
    sqliteStore: (path: string, options?: SqliteOptions) => FullStore
  }
  'propus/testing': {
    assertError: (visit: Visit, status: Wanted, error?: TextMatch | ErrorClass) => unknown
    assertPage: (visit: Visit, text?: TextMatch) => string
    assertPrompt: (visit: Visit, prompt?: TextMatch, options?: { sensitive?: boolean }) => string
    assertRedirect: (visit: Visit, target?: string) => string
    assertStatus: (visit: Visit, status: Wanted, meta?: TextMatch) => string
    double: (routes?: Record<string, Script>) => Promise<Double>
    trace: (app: AnyApp, path: string, options?: TraceOptions) => Promise<Trace>
    visitor: (app: AnyApp | AnyHandler | AnyHandler[], options?: VisitorOptions) => Visitor
  }
  'propus/views': {
    views: (renderer: Renderer) => Handler
    templates: (folder: string) => Renderer
  }
}

export interface AppMembers<State = unknown, Locals = Untyped>
  extends GroupMembers<{ state: State; locals: Locals; prefix: ''; adds: unknown }> {
  readonly state: State
  host: (pattern: string | readonly string[], app: AnyApp) => App<State, Locals>
  onStart: (hook: Hook<State>) => App<State, Locals>
  onStop: (hook: Hook<State>) => App<State, Locals>
  every: (when: string | number, job: Hook<State>, options?: JobOptions) => App<State, Locals>
  onError: (handler: ErrorHandler<Context<State, Locals>>) => App<State, Locals>
  notFound: (handler: Handler<Context<State, Locals>>) => App<State, Locals>
  request: (url: string | URL, options?: AppRequestOptions) => Promise<GeminiResponse>
  readonly routes: RouteInfo[]
}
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
  mount: {
    <P extends string, A, B, C, D, E>(
      prefix: P,
      ...chain: Chain<ContextAt<At, P>, A, B, C, D, E>
    ): Group<At>
    <P extends string>(
      prefix: P,
      ...chain: [...middleware: Handler<ContextAt<At, P>>[], app: AnyApp]
    ): Group<At>
    <P extends string>(prefix: P, target: AnyApp | Handler<ContextAt<At, P>>): Group<At>
  }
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
  readonly rawUrl: string
  readonly input: string | undefined
  readonly query: Params
  queries: (key: string) => string[]
  readonly identity: Identity | undefined
  readonly upload: Upload | undefined
  readonly edit: boolean
  readonly state: State
  readonly locals: Locals
  readonly store: FullStore
  readonly remoteAddress: string
  readonly remotePort: number | undefined
  readonly tls: { version: string; cipher: string } | undefined
  readonly action: string | undefined
  readonly id: string
  readonly signal: AbortSignal
  publish: (topic: string, message: unknown) => Promise<void>
  subscribe: <T = unknown>(topic: string) => AsyncIterableIterator<T>
  titanUrl: (path?: string, options?: { edit?: boolean | undefined }) => string
  render: {
    (view: View<void> | string): Promise<Reply>
    <Data>(view: View<Data> | string, data: Data, options?: RenderOptions): Promise<Reply>
  }
  request: (path: string, options?: CallOptions) => Promise<GeminiResponse>
  replay: (changes?: Changes) => Promise<GeminiResponse>
  beforeSend: (hook: (reply: Reply) => Result) => void
}
export interface FullStore extends Store {
  update: {
    <T>(
      key: string,
      change: (current: T | undefined) => NonNullable<T>,
      options?: WriteOptions,
    ): Promise<T>
    <T>(
      key: string,
      change: (current: T | undefined) => T | null,
      options?: WriteOptions,
    ): Promise<T | undefined>
  }
  list: <T = unknown>(
    prefix?: string,
    options?: ListOptions,
  ) => Promise<{ key: string; value: T }[]>
  /** Its generic forms are in inference.test-d.ts. */
  updateMany: (
    keys: readonly string[],
    change: (current: any[]) => any[],
    options?: WriteOptions,
  ) => Promise<any[]>
}
export interface ListOptions {
  after?: string | undefined
  limit?: number | undefined
  reverse?: boolean | undefined
}
export interface RenderOptions {
  layout?: Layout | false
  mime?: string | undefined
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
  json: <T = unknown>() => Promise<T>
  gemtext: () => Promise<Gemtext>
  cancel: () => void
  toReply: () => Reply
}
export type Hook<State = unknown> = (context: LifeContext<State>) => unknown
export interface LifeContext<State = unknown> {
  store: FullStore
  state: State
  publish: (topic: string, message: unknown) => Promise<void>
  subscribe: <T = unknown>(topic: string) => AsyncIterableIterator<T>
  signal: AbortSignal
}
export interface JobOptions {
  name?: string | undefined
  timezone?: string | undefined
}
export interface GemlogOptions {
  title?: string
  context?: AnyContext
}
export interface FileOptions extends LabelOptions {
  index?: readonly string[] | undefined
  list?: boolean | 'headings' | undefined
  listOrder?: 'name' | 'time' | undefined
  listHeader?: string | undefined
  worldReadable?: boolean | undefined
  gemlog?: boolean | undefined
  search?: boolean | undefined
  drafts?: boolean | undefined
  metaFiles?: boolean | undefined
  allowOutsideSymlinks?: boolean | undefined
  titan?: boolean | TitanOptions | undefined
}
export interface TitanOptions extends UploadAccess {
  delete?: boolean | undefined
  versions?: number | undefined
  history?: string | undefined
}
export interface UploadAccess extends UploadLimits {
  token?: string | readonly string[] | undefined
  fingerprints?: string | readonly string[] | undefined
}
export interface GatewayOptions extends TitanOption, VariableOptions {
  timeout?: number | undefined
  maxRunning?: number | undefined
}
export interface TitanOption {
  titan?: boolean | UploadAccess | undefined
}
export interface VariableOptions {
  env?: Variables | undefined
  dialect?: 'molly-brown' | 'gmid' | 'jetforce' | 'gmcapsule' | undefined
  hashStyle?: 'molly-brown' | 'gmid' | 'jetforce' | undefined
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
export type Field = Prompt | Question
export type Prompt = string | ((c: Context<Untyped>) => Awaitable<string>)
export type Question = InputOptions<Validator<string>> & { prompt: Prompt }
export type Validator<Input> = StandardSchema | Check<Input>
export type Check<Input> = (
  input: Input,
  c: Context<Untyped>,
) => Awaitable<string | boolean | undefined | void>
export interface LogOptions {
  to?: LogStream | string | undefined
  format?: LogFormat | undefined
  addresses?: boolean | undefined
}
export type LogFormat = 'text' | 'json' | 'common' | ((entry: LogEntry) => string)
export interface Device {
  fingerprint: string
  name: string | undefined
  linked: Date | undefined
  isCurrent: boolean
}
export interface Login {
  prompts: Handler
  required: Middleware<{ identity: Identity; locals: { account: string } }>
  optional: Middleware<{ locals: { account: string | undefined } }>
  logout: Handler
  link: (c: AnyContext, account: string) => Promise<void>
  devices: (c: AnyContext, account: string) => Promise<Device[]>
  revoke: (c: AnyContext, account: string, fingerprint: string) => Promise<boolean>
  code: (c: AnyContext) => Promise<string>
}
export interface LoginOptions {
  check: (...given: Parameters<PasswordCheck>) => ReturnType<PasswordCheck>
  path?: string
  home?: string
  attempts?: number
  window?: number
  ttl?: number
  store?: Store
  name?: string
}
export type PasswordCheck = (
  name: string,
  password: string,
  c: AnyContext,
) => Awaitable<string | boolean | undefined | null>
export type Redirect = string | Moved | Gone | Answered
export interface Answered {
  status: number
  meta?: string | undefined
}
export interface Session<Data = Untyped> {
  readonly data: Readonly<Partial<Data>>
  update: (change: (data: Partial<Data>) => void) => Promise<void>
  flash: (message: string) => Promise<void>
  readonly flashes: readonly string[]
  takeFlashes: () => Promise<string[]>
  clear: () => Promise<void>
}
export interface SessionOptions {
  store?: Store
  ttl?: number
  name?: string
  login?: CurrentLogin
}
export interface VisitMembers extends GeminiResponseMembers {
  readonly request: string
  readonly raw: Buffer
  readonly complete: boolean
  readonly errors: unknown[]
  readonly logs: string[]
  readonly redirectedFrom: Visit | undefined
}
export type Wanted =
  | number
  | 'input'
  | 'sensitiveInput'
  | 'ok'
  | 'redirect'
  | 'permanentRedirect'
  | 'temporaryFailure'
  | 'serverUnavailable'
  | 'cgiError'
  | 'proxyError'
  | 'slowDown'
  | 'permanentFailure'
  | 'notFound'
  | 'gone'
  | 'proxyRequestRefused'
  | 'badRequest'
  | 'certificateRequired'
  | 'certificateNotAuthorized'
  | 'certificateNotValid'
export interface Double {
  url: string
  port: number
  requests: ReceivedRequest[]
  close: () => Promise<void>
}
export interface ReceivedRequest {
  index: number
  connection: number
  url: string
  path: string
  input: string | undefined
  identity: Identity | undefined
  upload: { size: number; mime: string; token: string | undefined; body: Buffer } | undefined
}
export type Script = Result | Handler | Fault | readonly Script[]
export type Fault =
  | { raw: string | Uint8Array }
  | { delay: number; reply: Script }
  | { partial: string | Uint8Array }
  | { pieces: readonly (string | Uint8Array)[]; interval: number }
  | { hang: true }
  | { close: true }
export interface LiveVisitMembers {
  readonly status: number
  readonly meta: string
  readonly ended: Promise<Visit>
  until: (wanted: TextMatch) => Promise<string>
  leave: () => Promise<Visit>
}
export interface VisitorOptions {
  name?: string | undefined
  identity?: { cert: Source; key?: Source } | undefined
  expired?: boolean | undefined
  remoteAddress?: string | undefined
  locals?: object | undefined
  session?: object | undefined
  host?: string | undefined
  follow?: boolean | undefined
  tls?: boolean | undefined
  store?: Store | undefined
  timeout?: number | undefined
  route?: string | undefined
  state?: unknown
}
export interface TraceOptions extends LineOptions, Omit<VisitorOptions, 'follow' | 'tls'> {
  before?: string[] | undefined
  body?: string | Uint8Array | undefined
  profile?: string | undefined
  heapProfile?: string | undefined
}
export interface VisitorMembers {
  identity: () => Promise<Identity | undefined>
  get: (path: string, options?: VisitOptions) => Promise<Visit>
  upload: (path: string, body: string | Uint8Array, options?: VisitOptions) => Promise<Visit>
  click: (label: TextMatch, options?: VisitOptions) => Promise<Visit>
  answer: (text: string, options?: VisitOptions) => Promise<Visit>
  open: (path: string, options?: VisitOptions) => Promise<LiveVisit>
  runJob: (name?: string | number) => Promise<void>
}
export interface VisitOptions extends LineOptions {
  follow?: boolean | undefined
  leaveAfter?: number | undefined
  locals?: object | undefined
  timeout?: number | undefined
}
export interface Renderer {
  render: (name: string, data: Untyped, c: AnyContext, type?: string) => Awaitable<Gemtext | string>
}
