import type { Exchange } from './exchange.ts'
import type { Layout, Renderer } from './replies/render.ts'
import type { Reply } from './replies/reply.ts'
import type { Mounted, RouteTable } from './routing/route-table.ts'
import type { Awaitable, Params } from './types.ts'

/** A path's place in one app. Entering a mounted app or a host makes another. */
export interface AppFrame {
  table: RouteTable
  state: unknown
  /** Where this app's own part of the path begins. */
  offset: number
  /** Those of the mounts above. */
  params: Params
  parent: AppFrame | undefined
}

/** The frame of a request that is under way. */
export interface Scope extends AppFrame {
  exchange: Exchange
  parent: Scope | undefined
  /** For a handler that calls the app again. */
  dispatch(app: Mounted, exchange: Exchange): Awaitable<Reply>
  /** Set by middleware, and inherited from the parent. Layouts stand outermost first. */
  layouts?: readonly Layout[] | undefined
  renderer?: Renderer | undefined
}

export function outermost(scope: Scope): Scope {
  return scope.parent ? outermost(scope.parent) : scope
}
