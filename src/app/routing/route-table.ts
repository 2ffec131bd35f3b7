import type { FileMarks } from '../../disk/private-files.ts'
import { addToGroup } from '../../protocol/groups.ts'
import { hostPattern } from '../../protocol/host.ts'
import { type Pattern, parsePattern } from '../../protocol/pattern.ts'
import type { Environment } from '../environment.ts'
import { Hooks } from '../life/hooks.ts'
import { describeValue } from '../replies/body.ts'
import type { Rewording } from '../texts.ts'
import type { ErrorHandler, Handler } from '../types.ts'
import { mayAnswer, withGuardsFirst } from './guard-order.ts'
import { parsePrefix } from './prefix.ts'
import { Router } from './router.ts'
import { traitsOf } from './traits.ts'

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
  /** Goes up with each addition to any table, so that what was worked out from them can be kept. */
  static revision = 0

  readonly layers: Layer[] = []
  /** Where each of those stands: by its prefix if that is plain text, and otherwise under `null`. */
  readonly #layersByPrefix = new Map<string | null, number[]>()
  readonly routes: Route[] = []
  /** The routes whose guards have been moved to the front, with their handlers as they were written. */
  readonly #reordered = new Map<Route, Handler[]>()
  readonly reads = new Router<Route>()
  readonly uploads = new Router<Route>()
  readonly hosts = new Map<string, Mounted>()
  /** That of the server which serves this app, for `app.request`. */
  environment: Environment | undefined
  /** Those of the tests that are visiting it now. */
  readonly lent: Environment[] = []
  wasCalled = false
  readonly hooks = new Hooks()
  /** For each host that is one of several names of a capsule, all those names. */
  readonly aliases = new Map<string, string[]>()
  /** The files that the config of this app keeps from being served or written. */
  marks: FileMarks | undefined
  onError: ErrorHandler | undefined
  notFound: Handler | undefined
  rewording: Rewording | undefined

  addLayer(prefix: string, handlers: unknown[]): void {
    RouteTable.revision++
    const pattern = parsePrefix(prefix)
    const at = this.layers.length
    this.layers.push({ kind: 'use', pattern, handlers: checkHandlers(handlers, prefix) })
    addToGroup(this.#layersByPrefix, pattern.names.length === 0 ? pattern.source : null, at)
  }

  /** The layers that may match a path, in order. A list asks for each of its pages, so not all are tried. */
  layersNear(path: string, offset: number): Layer[] {
    if (this.layers.length === 0) return []
    const places = [...(this.#layersByPrefix.get(null) ?? [])]
    for (let end = offset; end <= path.length; end++) {
      if (end < path.length && path[end] !== '/') continue
      places.push(...(this.#layersByPrefix.get(path.slice(offset, end)) ?? []))
    }
    return places.sort((a, b) => a - b).map((at) => this.layers[at] as Layer)
  }

  addRoute(kind: 'get' | 'titan', source: string, handlers: unknown[]): void {
    this.add({ kind, pattern: parsePattern(source), handlers: checkHandlers(handlers, source) })
  }

  add(route: Route & { kind: 'get' | 'titan' }): void {
    const router = route.kind === 'get' ? this.reads : this.uploads
    RouteTable.revision++
    router.add(route.pattern, route)
    this.#append(route)
  }

  /** The last of `chain` is what is mounted, and the rest is middleware in front of it. */
  addMount(prefix: string, chain: unknown[]): void {
    const pattern = parsePrefix(prefix)
    refuseLateMiddleware(chain, prefix)
    const [middleware, target] = [chain.slice(0, -1), chain.at(-1)]
    const route: Route = isApp(target)
      ? {
          kind: 'mount',
          pattern,
          handlers: middleware.length > 0 ? checkHandlers(middleware, prefix) : [],
          app: this.#acyclic(target),
        }
      : { kind: 'mount', pattern, handlers: checkHandlers(chain, prefix) }
    RouteTable.revision++
    this.reads.add(pattern, route, true)
    if (isApp(target) || traitsOf(target as Handler).takesUploads)
      this.uploads.add(pattern, route, true)
    this.#append(route)
  }

  addHost(source: string, app: Mounted): void {
    const host = hostPattern(source)
    if (!isApp(app)) throw new TypeError(`The host "${source}" needs an App`)
    if (this.hosts.has(host)) throw new TypeError(`The host "${source}" already has an app`)
    RouteTable.revision++
    this.hosts.set(host, this.#acyclic(app))
  }

  #append(route: Route): void {
    const { kind, pattern, handlers, app } = route
    // A route that hands over to a later one of its pattern ends in guards for that one's sake.
    for (const [earlier, written] of app || handlers.some(mayAnswer) ? this.#reordered : [])
      if (earlier.kind === kind && earlier.pattern.source === pattern.source)
        earlier.handlers = written
    if (!app) route.handlers = withGuardsFirst(handlers)
    if (route.handlers !== handlers) this.#reordered.set(route, handlers)
    this.routes.push(route)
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

function refuseLateMiddleware(chain: unknown[], prefix: string): void {
  const isTarget = (part: unknown) =>
    isApp(part) || (typeof part === 'function' && 'description' in part)
  const first = chain.findIndex(isTarget)
  if (first === -1 || chain.slice(first).every(isTarget)) return
  throw new TypeError(
    `What is mounted at "${prefix}" must come last, or a guard behind it would never run: mount(prefix, guard, target)`,
  )
}
