import { findByHost } from '../../protocol/host.ts'
import type { Segment } from '../../protocol/pattern.ts'
import type { Layer, Mounted, Route, RouteTable } from './route-table.ts'

/** A middleware, route or mount, placed in the outermost app. */
export interface Declaration {
  origin: Layer | Route
  host: string | undefined
  /** Its whole pattern, as it would be written. */
  pattern: string
  segments: Segment[]
  /** Those of its segments that lead to its own app. */
  base: Segment[]
}

type Place = Pick<Declaration, 'host' | 'base'> & { prefix: string }

/** All that has been added to an app and to those within it: for one host, or else for all. */
export function* declarationsOf(
  table: RouteTable,
  onlyHost?: string,
  { host, base, prefix }: Place = { host: undefined, base: [], prefix: '' },
): Generator<Declaration> {
  const hostApp = onlyHost === undefined ? undefined : findByHost(table.hosts, onlyHost)
  for (const origin of hostApp ? table.layers : [...table.layers, ...table.routes]) {
    const { source } = origin.pattern
    const pattern = prefix + (prefix ? source.replace(/^\/$/, '').replace(/^\*/, '/*') : source)
    const segments = [...base, ...origin.pattern.segments]
    yield { origin, host, pattern: pattern || '/', segments, base }
    if (origin.kind !== 'mount' || !origin.app) continue
    yield* declarationsOf(origin.app.table, onlyHost, { host, base: segments, prefix: pattern })
  }
  if (hostApp) yield* declarationsOf(hostApp.table, onlyHost, { host: onlyHost, base, prefix })
  for (const [name, app] of onlyHost === undefined ? table.hosts : []) {
    yield* declarationsOf(app.table, undefined, { host: name, base, prefix })
  }
}

/** An app with the state that it sees, and with its host and path. */
export type Placed = Mounted & { place: string }

/** An app and all within it, the outer first. One that stands in several places counts for the first. */
export function appsWithin(app: Mounted): Placed[] {
  const found = new Map<RouteTable, Placed>()
  function add({ table, state: own }: Mounted, inherited: unknown, place: string): void {
    if (found.has(table)) return
    const state = own ?? inherited
    found.set(table, { table, state, place })
    for (const route of table.routes)
      if (route.app) add(route.app, state, place + route.pattern.source)
    for (const [host, inner] of table.hosts) add(inner, state, host + place)
  }
  add(app, undefined, '')
  return [...found.values()]
}
