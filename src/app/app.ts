import { warnOfUnknownOptions } from '../warnings/options.ts'
import { warn } from '../warnings/warnings.ts'
import { type AppRequestOptions, callApp } from './app-call.ts'
import type { Context } from './context.ts'
import type { GeminiResponse } from './replies/response.ts'
import { type AnyApp, Group } from './routing/group.ts'
import { listRoutes, type RouteInfo } from './routing/route-list.ts'
import { RouteTable } from './routing/route-table.ts'
import type { ErrorHandler, Handler, Untyped } from './types.ts'

export interface AppOptions<State> {
  /** Values for the app's life, as `c.state`. A mounted app without any sees its parent's. */
  state?: State
}

/**
 * A function from a request to a reply, put together from routes and middleware.
 *
 * @example
 * const app = new App({ state: { visits: 0 } })
 * app.get('/', (c) => `# Visitor ${++c.state.visits}\n`)
 */
export class App<State = unknown, Locals = Untyped> extends Group<{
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

  /** Gives a host, or all below `*.example.org`, to another app. This app's middleware runs first. */
  host(pattern: string, app: AnyApp): this
  host(pattern: string, app: AnyApp, ...surplus: unknown[]): this {
    if (surplus.length > 0)
      warn(`host ${pattern}: what follows the app can never run. Add it to that app with use`)
    this.table.addHost(pattern, app)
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
}
