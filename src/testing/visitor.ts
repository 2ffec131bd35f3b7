import { App } from '../app/app.ts'
import { type Environment, lending, type Tracer } from '../app/environment.ts'
import type { Exchange } from '../app/exchange.ts'
import { startUnserved } from '../app/life/unserved.ts'
import { toBytes } from '../app/replies/body.ts'
import type { AnyApp } from '../app/routing/group.ts'
import { isApp } from '../app/routing/route-table.ts'
import type { Handler } from '../app/types.ts'
import { Identity } from '../certificates/identity.ts'
import { followRedirects, serverOf } from '../client/request.ts'
import { requestLine, resolveUrl } from '../protocol/request-line.ts'
import { statusClass } from '../protocol/status.ts'
import { within } from '../protocol/timers.ts'
import { Acceptor } from '../server/acceptor.ts'
import { DEFAULT_LIMITS } from '../server/limits.ts'
import { fail, matches, type TextMatch } from './assertions.ts'
import { credentialsFor } from './credentials.ts'
import { LiveVisit } from './live-visit.ts'
import {
  checkVisitOptions,
  checkVisitorOptions,
  type VisitOptions,
  type VisitorOptions,
} from './options.ts'
import { Reader } from './reader.ts'
import { type Seeds, seedsOf } from './seeds.ts'
import { environmentFor, lendToRunningJobs, runJob } from './stage.ts'
import { type Trip, travelInMemory, travelOverTls } from './trip.ts'
import { Visit } from './visit.ts'

/** A visit is held whole, so an endless body must not take all memory. */
const MAX_VISIT_BYTES = 256 * 1024 * 1024
const STREAM_TIMEOUT_MS = 5000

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
  checkVisitorOptions(options)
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
  readonly #seeds: Seeds

  /** @internal */
  constructor(app: AnyApp, options: VisitorOptions) {
    this.#app = app
    this.#options = options
    this.#seeds = seedsOf(options)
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

  /** A plain object or an array is sent as JSON. */
  upload(
    path: string,
    body: string | Uint8Array | object,
    options: VisitOptions = {},
  ): Promise<Visit> {
    if (!Array.isArray(body) && body?.constructor !== Object)
      return this.#go(path, options, toBytes(body))
    const mime = options.mime ?? 'application/json'
    return this.#go(path, { ...options, mime }, toBytes(JSON.stringify(body)))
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

  /**
   * Asks for a URL, and gives the reply as soon as its header has come. The visitor's place stays as it is.
   *
   * @example
   * const chat = await guest.open('/listen')
   * await other.get('/say?Hello')
   * await chat.until('Hello')
   */
  async open(path: string, options: VisitOptions = {}): Promise<LiveVisit> {
    const { timeout = this.#options.timeout ?? STREAM_TIMEOUT_MS } = options
    const { reader, ended, leave } = await this.#setOut(
      this.#lineFor(path, options, undefined),
      undefined,
      options,
      undefined,
    )
    return LiveVisit.of({ reader, ended, leave, timeout })
  }

  /** Runs one of the app's jobs now, and throws what it throws. */
  async runJob(name?: string | number): Promise<void> {
    const environment = environmentFor(this.#app, this.#options.store)
    if (!(await startUnserved(this.#app, environment)))
      throw new Error('The jobs of an app that is being served are run by its server')
    await lending(this.#app, environment, () => runJob(this.#app, environment, name))
  }

  #lineFor(path: string, options: VisitOptions, size: number | undefined): string {
    checkVisitOptions(options)
    const base = this.#last?.url ?? `gemini://${this.#options.host ?? 'localhost'}/`
    return requestLine(resolveUrl(path, base), options, size)
  }

  async #go(path: string, options: VisitOptions, body: Uint8Array | undefined): Promise<Visit> {
    const line = this.#lineFor(path, options, body?.length)
    const first = await this.#visit(line, body, options, undefined)
    if (!(options.follow ?? this.#options.follow)) return first
    const server = serverOf(resolveUrl(first.url))
    return followRedirects(first, async (target) =>
      serverOf(target) === server
        ? this.#visit(target.href, undefined, options, this.#last)
        : undefined,
    )
  }

  async #visit(
    line: string,
    body: Uint8Array | undefined,
    options: VisitOptions,
    earlier: Visit | undefined,
  ): Promise<Visit> {
    const { timeout = this.#options.timeout ?? Number.POSITIVE_INFINITY } = options
    const { ended, leave } = await this.#setOut(line, body, options, earlier)
    const visit = await within(timeout, ended)
    if (!visit) {
      leave()
      fail(`${line} did not end within ${timeout} ms`, await ended.catch(() => undefined))
    }
    this.#last = visit
    return visit
  }

  async #setOut(
    line: string,
    body: Uint8Array | undefined,
    options: VisitOptions,
    earlier: Visit | undefined,
  ) {
    const shared = environmentFor(this.#app, this.#options.store)
    const { timeout = this.#options.timeout ?? Number.POSITIVE_INFINITY } = options
    const starting = startUnserved(this.#app, shared)
    if (starting && !(await within(timeout, starting)))
      fail(`onStart did not end within ${timeout} ms`, undefined)
    const { leaveAfter = MAX_VISIT_BYTES, locals } = options
    const errors: unknown[] = []
    const logs: string[] = []
    const environment: Environment = {
      ...shared,
      ...this.#seeds,
      log: (message) => logs.push(message),
      onThrow: (error) => errors.push(error),
      tracer: this.tracer,
    }
    const reader = new Reader(leaveAfter)
    const leaving = new AbortController()
    const trip: Trip = {
      acceptor: this.#acceptorFor(environment, locals),
      sent: Buffer.concat([Buffer.from(`${line}\r\n`), body ?? Buffer.alloc(0)]),
      remoteAddress: this.#options.remoteAddress ?? '127.0.0.1',
      identity: await this.#loadCredentials(),
      receive: (bytes) => reader.receive(bytes),
      signal: leaving.signal,
    }
    const travel = this.#options.tls ? travelOverTls : travelInMemory
    const visiting = () => travel(trip).finally(() => lendToRunningJobs(this.#app, shared))
    const ended = lending(this.#app, shared, visiting).then((isClean) => {
      if (reader.hasLeft && leaveAfter === MAX_VISIT_BYTES)
        throw new Error(`The body of ${line} is over ${MAX_VISIT_BYTES} bytes. Use leaveAfter`)
      const hasLeft = reader.hasLeft || (leaving.signal.aborted && !isClean)
      return new Visit({
        line,
        raw: reader.raw,
        complete: isClean && !hasLeft,
        hasLeft,
        errors,
        logs,
        earlier,
      })
    })
    return { reader, ended, leave: () => leaving.abort() }
  }

  #acceptorFor(environment: Environment, locals: object | undefined): Acceptor {
    const prepare = (exchange: Exchange) =>
      Object.assign(exchange.locals, this.#options.locals, locals)
    const limits = { ...DEFAULT_LIMITS, shutdownTimeout: 1000 }
    const checkAddress = () => undefined
    return new Acceptor({ app: this.#app, environment, limits, checkAddress, prepare })
  }

  #loadCredentials(): Promise<Trip['identity']> {
    this.#credentials ??= credentialsFor(this.#options)
    return this.#credentials
  }
}
