import { type Rest, runChain } from './chain.ts'
import { contextOf } from './dispatch.ts'
import type { Reply } from './replies/reply.ts'
import { matchPrefix } from './routing/prefix.ts'
import type { Layer } from './routing/route-table.ts'
import type { Scope } from './scope.ts'
import type { AnyContext, Awaitable, Handler, Params } from './types.ts'

/**
 * Runs `handler` behind the middleware of other paths that lead to the same thing. Without this,
 * `/private.gmi` or a symlink would be a way around the guard on `/private`.
 */
export function behindGuardsOf(
  aliases: readonly string[],
  c: AnyContext,
  handler: Handler,
  rest: Rest,
): Awaitable<Reply> {
  const guards = guardsOf(aliases, c)
  const run = (index: number): Awaitable<Reply> => {
    const guard = guards[index]
    return guard
      ? runChain(guard.handlers, guard.c, () => run(index + 1))
      : runChain([handler], c, rest)
  }
  return run(0)
}

/** The middleware that covers an alias but has not run for the request, outermost app first. */
export function guardsOf(aliases: readonly string[], c: AnyContext): Guard[] {
  const guards: Guard[] = []
  for (let scope: Scope | undefined = c.scope; scope; scope = scope.parent) {
    const { layers } = scope.table
    for (let index = layers.length - 1; index >= 0; index--) {
      const layer = layers[index] as Layer
      const params = matchOnlyAlias(layer, scope, aliases)
      if (params) guards.unshift({ handlers: layer.handlers, c: contextOf(scope, layer, params) })
    }
  }
  return guards
}

/** The whole paths, without parameters, that have middleware of their own. */
export function guardedPaths(c: AnyContext): string[] {
  const paths: string[] = []
  for (let scope: Scope | undefined = c.scope; scope; scope = scope.parent) {
    const base = c.exchange.request.path.slice(0, scope.offset)
    for (const { pattern } of scope.table.layers) {
      if (pattern.source !== '' && pattern.names.length === 0) paths.push(base + pattern.source)
    }
  }
  return paths
}

interface Guard {
  handlers: Handler[]
  c: AnyContext
}

function matchOnlyAlias({ pattern: prefix }: Layer, scope: Scope, aliases: readonly string[]) {
  if (prefix.segments.length === 0) return undefined
  const { path } = scope.exchange.request
  const spell = (params: Params | undefined) => params && JSON.stringify(params)
  for (const alias of aliases) {
    const params = matchPrefix(prefix, alias, scope.offset)
    if (params && spell(params) !== spell(matchPrefix(prefix, path, scope.offset))) return params
  }
  return undefined
}
