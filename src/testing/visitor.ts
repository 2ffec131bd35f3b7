import { randomUUID } from 'node:crypto'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { App } from '../app/app.ts'
import { type Environment, environmentOf, type Tracer } from '../app/environment.ts'
import type { Exchange } from '../app/exchange.ts'
import { toBytes } from '../app/replies/body.ts'
import type { AnyApp } from '../app/routing/group.ts'
import { isApp } from '../app/routing/route-table.ts'
import type { Handler } from '../app/types.ts'
import { Identity } from '../certificates/identity.ts'
import { loadCertificates, loadPair, type Source } from '../certificates/load.ts'
import { createIdentity } from '../client/create-identity.ts'
import { followRedirects } from '../client/request.ts'
import { type LineOptions, requestLine, resolveUrl } from '../protocol/request-line.ts'
import { statusClass } from '../protocol/status.ts'
import { DEFAULT_LIMITS } from '../server/limits.ts'
import { Reception } from '../server/reception.ts'
import { warnOfUnknownOptions } from '../warnings/options.ts'
import { fail, matches, type TextMatch } from './assertions.ts'
import { Reader } from './reader.ts'
import { type Trip, travelInMemory, travelOverTls } from './trip.ts'
import { Visit } from './visit.ts'

/** A visit is held whole, so an endless body must not take all memory. */
const MAX_VISIT_BYTES = 256 * 1024 * 1024
/** Keeps the history of pages that tests upload out of the real data folder. Made on first use. */
const SCRATCH_DATA_DIR = join(tmpdir(), `propus-test-${randomUUID()}`)

export interface VisitorOptions {
  /** Gives the visitor a new certificate with this name. */
  name?: string | undefined
  /** Gives it this one. The key is needed only over TLS. */
  identity?: { cert: Source; key?: Source } | undefined
  /** Gives it a new certificate that has expired. */
  expired?: boolean | undefined
  remoteAddress?: string | undefined
  /** What `c.locals` starts with, in each request. */
  locals?: object | undefined
  /** What its session starts with. It is given an identity, if it has none. */
  session?: object | undefined
  /** The host of its first request. `localhost` by default. */
  host?: string | undefined
  /** Whether to follow redirects, unless a request says otherwise. */
  follow?: boolean | undefined
  /** Carries each request over real TLS on loopback. */
  tls?: boolean | undefined
  /** For handlers that are tested alone: the pattern that they sit on, and their `c.state`. */
  route?: string | undefined
  state?: unknown
}

export interface VisitOptions extends LineOptions {
  follow?: boolean | undefined
  /** Leaves once this many bytes of the body have come. */
  leaveAfter?: number | undefined
}

// biome-ignore lint/suspicious/noExplicitAny: a handler of any context can be tested
type AnyHandler = Handler<any>

/**
 * Someone who browses an app, and keeps their identity and their place between requests.
 *
 * @example
 * const guest = visitor(app, { name: 'guest', follow: true })
 * await guest.get('/')
 * await guest.click('Sign the book')
 * assertPage(await guest.answer('Hello'), 'Hello')
 */
export function visitor(app: AnyApp | AnyHandler | AnyHandler[], options: VisitorOptions = {}) {
  const who = ['name', 'identity', 'expired', 'remoteAddress', 'locals', 'session'] as const
  warnOfUnknownOptions('visitor', options, [...who, 'host', 'follow', 'tls', 'route', 'state'])
  if (isApp(app)) return new Visitor(app as AnyApp, options)
  const { route = '*', state } = options
  const handlers = [app].flat() as AnyHandler[]
  return new Visitor(new App({ state }).get(route, ...handlers).titan(route, ...handlers), options)
}

export class Visitor {
  /** @internal */
  tracer: Tracer | undefined
  readonly #app: AnyApp
  readonly #options: VisitorOptions
  #credentials: Promise<Trip['identity']> | undefined
  #last: Visit | undefined
  readonly #sessionSeeds: (object | undefined)[]

  /** @internal */
  constructor(app: AnyApp, options: VisitorOptions) {
    this.#app = app
    this.#options = options
    this.#sessionSeeds = [options.session]
  }

  /** What the app sees as `c.identity`. */
  async identity(): Promise<Identity | undefined> {
    const credentials = await this.#loadCredentials()
    return credentials && new Identity(credentials.certificate)
  }

  /** Asks for a URL, which may be relative to the last page. */
  get(path: string, options: VisitOptions = {}): Promise<Visit> {
    return this.#go(path, options, undefined)
  }

  upload(path: string, body: string | Uint8Array, options: VisitOptions = {}): Promise<Visit> {
    return this.#go(path, options, toBytes(body))
  }

  /** Follows the link on the last page with this label or, failing that, the first that holds it. */
  async click(label: TextMatch, options?: VisitOptions): Promise<Visit> {
    const links = (await this.#last?.gemtext())?.links ?? []
    const link =
      links.find((each) => (each.label ?? each.url) === label) ??
      links.find((each) => matches(each.label ?? each.url, label))
    if (!link) fail(`The last page has no link labelled ${label}`, this.#last)
    return this.get(link.url, options)
  }

  /** Answers the prompt that the last request got. */
  async answer(text: string, options?: VisitOptions): Promise<Visit> {
    const last = this.#last
    if (!last || statusClass(last.status) !== 1) fail('There is no prompt to answer', last)
    return this.get(last.url, { ...options, input: text })
  }

  async #go(path: string, options: VisitOptions, body: Uint8Array | undefined): Promise<Visit> {
    const base = this.#last?.url ?? `gemini://${this.#options.host ?? 'localhost'}/`
    const line = requestLine(resolveUrl(path, base), options, body?.length)
    const first = await this.#visit(line, body, options, undefined)
    if (!(options.follow ?? this.#options.follow)) return first
    const { host } = new URL(first.url)
    return followRedirects(first, async (target) =>
      target.host === host ? this.#visit(target.href, undefined, options, this.#last) : undefined,
    )
  }

  async #visit(
    line: string,
    body: Uint8Array | undefined,
    { leaveAfter = MAX_VISIT_BYTES }: VisitOptions,
    earlier: Visit | undefined,
  ): Promise<Visit> {
    const errors: unknown[] = []
    const logs: string[] = []
    const environment: Environment = {
      ...environmentOf(this.#app),
      dataDir: SCRATCH_DATA_DIR,
      log: (message) => logs.push(message),
      onThrow: (error) => errors.push(error),
      tracer: this.tracer,
      takeSessionSeed: () => this.#sessionSeeds.pop(),
    }
    const reader = new Reader(leaveAfter)
    const travel = this.#options.tls ? travelOverTls : travelInMemory
    const isClean = await travel({
      reception: this.#receptionFor(environment),
      sent: Buffer.concat([Buffer.from(`${line}\r\n`), body ?? Buffer.alloc(0)]),
      remoteAddress: this.#options.remoteAddress ?? '127.0.0.1',
      identity: await this.#loadCredentials(),
      receive: (bytes) => reader.receive(bytes),
    })
    const { raw, hasLeft } = reader
    if (hasLeft && leaveAfter === MAX_VISIT_BYTES) {
      throw new Error(`The body of ${line} is over ${MAX_VISIT_BYTES} bytes. Use leaveAfter`)
    }
    const complete = isClean && !hasLeft
    this.#last = new Visit({ line, raw, complete, hasLeft, errors, logs, earlier })
    return this.#last
  }

  #receptionFor(environment: Environment): Reception {
    const prepare = (exchange: Exchange) => Object.assign(exchange.locals, this.#options.locals)
    const limits = { ...DEFAULT_LIMITS, shutdownTimeout: 1000 }
    const checkAddress = () => undefined
    return new Reception({ app: this.#app, environment, limits, checkAddress, prepare })
  }

  #loadCredentials(): Promise<Trip['identity']> {
    this.#credentials ??= credentialsFor(this.#options)
    return this.#credentials
  }
}

async function credentialsFor(options: VisitorOptions): Promise<Trip['identity']> {
  const { name, expired } = options
  const days = expired ? -1 : undefined
  const isWanted = name !== undefined || expired || options.session !== undefined
  const given =
    options.identity ?? (isWanted && (await createIdentity(name ?? 'visitor', { days })))
  if (!given) return undefined
  const pair = () => {
    const sources = { cert: given.cert, key: given.key ?? given.cert }
    const { cert, key } = loadPair(sources)
    return { cert, key }
  }
  return { certificate: loadCertificates(given.cert)[0], pair }
}
