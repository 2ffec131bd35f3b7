import { declarationsOf } from './declarations.ts'
import type { RouteTable } from './route-table.ts'
import { nameOf } from './traits.ts'

export interface RouteInfo {
  kind: 'use' | 'get' | 'titan' | 'mount'
  host: string | undefined
  pattern: string
  /** The names of its handlers. */
  handlers: string[]
}

/** A mounted app has no line of its own, unless there is middleware in front of it. */
export function listRoutes(table: RouteTable): RouteInfo[] {
  return [...declarationsOf(table)]
    .filter(({ origin }) => origin.handlers.length > 0)
    .map(({ origin: { kind, handlers }, host, pattern }) => ({
      kind,
      host,
      pattern,
      handlers: handlers.map(nameOf),
    }))
}
