import { hostPattern } from '../protocol/host.ts'
import { warnOfUnknownOptions } from '../warnings/options.ts'
import { warn } from '../warnings/warnings.ts'
import { type AppRequestOptions, callApp } from './app-call.ts'
import type { Context } from './context.ts'
import { checkHook, type Hook, type JobErrorHandler } from './life/hooks.ts'
import { parseSchedule } from './life/schedule.ts'
import type { GeminiResponse } from './replies/response.ts'
import { type AnyApp, Group } from './routing/group.ts'
import { listRoutes, type RouteInfo } from './routing/route-list.ts'
import { RouteTable } from './routing/route-table.ts'
import type { Rewording } from './texts.ts'
import type { DefaultLocals, ErrorHandler, Handler, Untyped } from './types.ts'

export interface AppOptions<State> {
  /** Values for the app's life, as `c.state`. A mounted app without any sees its parent's. */
  state?: State
}

export interface JobOptions<State = unknown> {
  /** Tells it from other jobs, in the store, the log and `runJob`. */
  name?: string | undefined
  /** That of its cron pattern, such as `Europe/Paris`. The machine's own by default. */
  timezone?: string | undefined
  /** Is told what the job throws, which is logged too. */
  onError?: JobErrorHandler<State> | undefined
}

/**
 * A function from a request to a reply, put together from routes and middleware.
 *
 * @example
 * const app = new App({ state: { visits: 0 } })
 * app.get('/', (c) => `# Visitor ${++c.state.visits}\n`)
 */
export class App<State = unknown, Locals = DefaultLocals> extends Group<{
  state: State
  locals: Locals
  prefix: ''
  adds: unknown
}> {
  readonly state: State

  constructor(options: AppOptions<State> = {}) {
    super(new RouteTable(), '')
    warnOfUnknownOptions('new App', options, ['state'])
    this.state = options.state as State
  }

  /**
   * Gives a host, or all below `*.example.org`, to another app. This app's middleware runs first.
   * Several names are aliases, and share their logins.
   */
  host(pattern: string | readonly string[], app: AnyApp): this
  host(pattern: string | readonly string[], app: AnyApp, ...surplus: unknown[]): this {
    if (surplus.length > 0)
      warn(`host ${pattern}: what follows the app can never run. Add it to that app with use`)
    const patterns = [pattern].flat()
    for (const each of patterns) this.table.addHost(each, app)
    const names = patterns.map(hostPattern).filter((name) => !name.includes('*'))
    for (const name of names) this.table.aliases.set(name, names)
    return this
  }

  /**
   * Runs in each process, before its first request. A throw stops the start.
   *
   * @example
   * app.onStart(({ store }) => store.update('motto', (motto = 'Be kind') => motto))
   */
  onStart(hook: Hook<State>): this {
    this.#refuseLate('onStart')
    this.table.hooks.starts.push(checkHook('onStart', hook))
    return this
  }

  /** Runs in each process as closing begins, or when a reload has replaced this app. */
  onStop(hook: Hook<State>): this {
    this.table.hooks.stops.push(checkHook('onStop', hook))
    return this
  }

  /**
   * Runs a job by a cron pattern, or every so many milliseconds: once among all that share the store.
   *
   * @example
   * app.every('0 3 * * *', ({ store }) => store.delete('visits-today'))
   */
  every(when: string | number, job: Hook<State>, options: JobOptions<State> = {}): this {
    warnOfUnknownOptions('every', options, ['name', 'timezone', 'onError'])
    const { name, timezone } = options
    const onError = options.onError as JobErrorHandler | undefined
    const { jobs } = this.table.hooks
    if (name !== undefined && jobs.some((other) => other.name === name))
      throw new TypeError(`There is a job named "${name}" already`)
    this.#refuseLate('every')
    const schedule = parseSchedule(when, timezone)
    if (schedule.next(Date.now()) === undefined)
      warn(`every "${when}": that time never comes, so the job is never due`)
    jobs.push({ name, schedule, run: checkHook('every', job), onError })
    return this
  }

  /** Answers what handlers throw, bar a `GeminiError`. If it returns nothing, the answer is 42. */
  onError(handler: ErrorHandler<Context<State, Locals>>): this {
    this.table.onError = handler as ErrorHandler
    return this
  }

  /** Answers what no route does. If it returns nothing, the answer is 51. */
  notFound(handler: Handler<Context<State, Locals>>): this {
    this.table.notFound = handler as Handler
    return this
  }

  /**
   * Gives other words to the prompts and refusals of the built-in middleware, here and in the apps within.
   *
   * @example
   * app.reword((c) => (c.segments[0] === 'fr' ? { loginName: 'Nom' } : undefined))
   */
  reword(textsFor: Rewording<Context<State, Locals & Untyped>>): this {
    if (typeof textsFor !== 'function')
      throw new TypeError('reword needs a function that gives the texts for a request')
    this.table.rewording = textsFor as Rewording
    return this
  }

  /**
   * Calls the app in process.
   *
   * @example
   * const page = await (await app.request('/posts/1')).text()
   */
  request(url: string | URL, options?: AppRequestOptions): Promise<GeminiResponse> {
    return callApp(this, url, options)
  }

  /** The middleware, routes and mounts, with those of mounted apps and hosts. */
  get routes(): RouteInfo[] {
    return listRoutes(this.table)
  }

  #refuseLate(method: string): void {
    if (this.table.hooks.areTaken)
      throw new Error(`${method} must be called before the app is served, or it would never run`)
  }
}
