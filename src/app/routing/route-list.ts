import type { Handler, Mountable } from '../types.ts'
import type { RouteTable } from './route-table.ts'

export interface RouteInfo {
  kind: 'use' | 'get' | 'titan' | 'mount'
  host: string | undefined
  pattern: string
  /** The names of its handlers. */
  handlers: string[]
}

export function listRoutes(table: RouteTable, host?: string, base = ''): RouteInfo[] {
  const describe = (kind: RouteInfo['kind'], source: string, handlers: Handler[]): RouteInfo => {
    const pattern = base + (base ? source.replace(/^\/$/, '').replace(/^\*/, '/*') : source)
    return { kind, host, pattern: pattern || '/', handlers: handlers.map(nameOf) }
  }
  return [
    ...table.layers.map(({ pattern, handlers }) => describe('use', pattern.source, handlers)),
    ...table.routes.flatMap(({ kind, pattern, handlers, app }) =>
      app
        ? listRoutes(app.table, host, base + pattern.source)
        : describe(kind, pattern.source, handlers),
    ),
    ...[...table.hosts].flatMap(([name, app]) => listRoutes(app.table, name, base)),
  ]
}

export function nameOf(handler: Handler & Mountable): string {
  return handler.description ?? (handler.name || 'handler')
}
