import { findByHost } from '../../protocol/host.ts'
import type { Frame } from '../scope.ts'
import type { Params } from '../types.ts'
import { matchPrefix } from './prefix.ts'
import type { Layer, Mounted, Route } from './route-table.ts'

/** A middleware or route that a request for `path` would come to. */
export interface Stop {
  path: string
  origin: Layer | Route
  frame: Frame
  params: Params
  offset: number
}

/** All that a request would come to if each passed it on, in the order of `dispatch`. Nothing is run. */
export function* stopsOn(
  frame: Frame,
  request: { host: string; path: string; router: 'reads' | 'uploads' },
): Generator<Stop> {
  const { table, offset } = frame
  const { host, path, router } = request
  for (const layer of table.layers) {
    const params = matchPrefix(layer.pattern, path, offset)
    if (params) yield { path, origin: layer, frame, params, offset }
  }

  const hostApp = findByHost(table.hosts, host)
  if (hostApp) return yield* stopsOn(enter(frame, hostApp, offset, frame.params), request)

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
    yield* stopsOn(enter(frame, route.app, restOffset, { ...frame.params, ...params }), request)
  }
}

export function enter<F extends Frame>(
  parent: F,
  { table, state }: Mounted,
  offset: number,
  params: Params,
): F {
  return { ...parent, table, state: state ?? parent.state, offset, params, parent }
}

/** The frame of a request that has just come to an app. */
export function frameOf({ table, state }: Mounted): Frame {
  return { table, state, offset: 0, params: {}, parent: undefined }
}
