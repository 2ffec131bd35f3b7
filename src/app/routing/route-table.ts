import { hostPattern } from '../../protocol/host.ts'
import { type Pattern, parsePattern } from '../../protocol/pattern.ts'
import type { Environment } from '../environment.ts'
import { describeValue } from '../replies/body.ts'
import type { ErrorHandler, Handler, Mountable } from '../types.ts'
import { parsePrefix } from './prefix.ts'
import { Router } from './router.ts'

/** An app, as far as dispatch is concerned. */
export interface Mounted {
  table: RouteTable
  state: unknown
}

export interface Layer {
  kind: 'use'
  pattern: Pattern
  handlers: Handler[]
}

export interface Route {
  kind: 'get' | 'titan' | 'mount'
  pattern: Pattern
  handlers: Handler[]
  app?: Mounted
}

/** Everything that has been added to one app. */
export class RouteTable {
  readonly layers: Layer[] = []
  readonly routes: Route[] = []
  readonly reads = new Router<Route>()
  readonly uploads = new Router<Route>()
  readonly hosts = new Map<string, Mounted>()
  /** That of the server which serves this app, for `app.request`. */
  environment: Environment | undefined
  onError: ErrorHandler | undefined
  notFound: Handler | undefined

  addLayer(prefix: string, handlers: unknown[]): void {
    this.layers.push({
      kind: 'use',
      pattern: parsePrefix(prefix),
      handlers: checkHandlers(handlers, prefix),
    })
  }

  addRoute(kind: 'get' | 'titan', source: string, handlers: unknown[]): void {
    const route = { kind, pattern: parsePattern(source), handlers: checkHandlers(handlers, source) }
    const router = kind === 'get' ? this.reads : this.uploads
    router.add(route.pattern, route)
    this.routes.push(route)
  }

  addMount(prefix: string, target: Mounted | (Handler & Mountable)): void {
    const pattern = parsePrefix(prefix)
    const route: Route = isApp(target)
      ? { kind: 'mount', pattern, handlers: [], app: this.#acyclic(target) }
      : { kind: 'mount', pattern, handlers: checkHandlers([target], prefix) }
    this.reads.add(pattern, route, true)
    if (isApp(target) || target.takesUploads) this.uploads.add(pattern, route, true)
    this.routes.push(route)
  }

  addHost(source: string, app: Mounted): void {
    const host = hostPattern(source)
    if (!isApp(app)) throw new TypeError(`The host "${source}" needs an App`)
    if (this.hosts.has(host)) throw new TypeError(`The host "${source}" already has an app`)
    this.hosts.set(host, this.#acyclic(app))
  }

  #acyclic(app: Mounted): Mounted {
    const { routes, hosts } = app.table
    if (app.table === this) throw new TypeError('An app cannot be mounted inside itself')
    for (const inner of [...routes.map((route) => route.app), ...hosts.values()]) {
      if (inner) this.#acyclic(inner)
    }
    return app
  }
}

export function isApp(value: unknown): value is Mounted {
  return typeof value === 'object' && value !== null && 'table' in value
}

export function checkHandlers(handlers: unknown[], source: string): Handler[] {
  if (handlers.length === 0) throw new TypeError(`"${source}" needs a handler`)
  for (const handler of handlers) {
    if (typeof handler === 'function') continue
    throw new TypeError(`A handler of "${source}" is ${describeValue(handler)}, not a function`)
  }
  return handlers as Handler[]
}
