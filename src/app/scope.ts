import type { Exchange } from './exchange.ts'
import type { Layout, Renderer } from './replies/render.ts'
import type { RouteTable } from './routing/route-table.ts'
import type { Params } from './types.ts'

/** A request's place in one app. Entering a mounted app or a host makes another. */
export interface Scope {
  exchange: Exchange
  table: RouteTable
  state: unknown
  /** Where this app's own part of the path begins. */
  offset: number
  /** Those of the mounts above. */
  params: Params
  parent: Scope | undefined
  /** Set by middleware, and inherited from the parent. Layouts stand outermost first. */
  layouts?: readonly Layout[] | undefined
  renderer?: Renderer | undefined
}
