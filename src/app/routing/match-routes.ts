import { findByHost } from '../../protocol/host.ts'
import type { AppFrame } from '../scope.ts'
import type { Params } from '../types.ts'
import { matchPrefix } from './prefix.ts'
import type { Layer, Mounted, Route } from './route-table.ts'

/** A middleware or route that a request for `path` would come to. */
export interface RouteMatch {
  path: string
  origin: Layer | Route
  frame: AppFrame
  params: Params
  offset: number
}

/** All that a request would come to if each passed it on, in the order of `dispatch`. Nothing is run. */
export function* matchRoutes(
  frame: AppFrame,
  request: { host: string; path: string; router: 'reads' | 'uploads' },
): Generator<RouteMatch> {
  const { table, offset } = frame
  const { host, path, router } = request
  for (const layer of table.layersNear(path, offset)) {
    const params = matchPrefix(layer.pattern, path, offset)
    if (params) yield { path, origin: layer, frame, params, offset }
  }

  const hostApp = findByHost(table.hosts, host)
  if (hostApp) return yield* matchRoutes(enter(frame, hostApp, offset, frame.params), request)

  for (let skip = 0; ; skip++) {
    const match = table[router].find(path, offset, skip)
    if (!match) return
    const { value: route, params, restOffset } = match
    yield {
      path,
      origin: route,
      frame,
      params,
      offset: route.kind === 'mount' ? restOffset : offset,
    }
    if (!route.app) continue
    yield* matchRoutes(enter(frame, route.app, restOffset, { ...frame.params, ...params }), request)
  }
}

export function enter<F extends AppFrame>(
  parent: F,
  { table, state }: Mounted,
  offset: number,
  params: Params,
): F {
  return { ...parent, table, state: state ?? parent.state, offset, params, parent }
}

/** The frame of a request that has just come to an app. */
export function frameOf({ table, state }: Mounted): AppFrame {
  return { table, state, offset: 0, params: {}, parent: undefined }
}
