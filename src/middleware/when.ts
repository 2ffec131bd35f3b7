import { runChain } from '../app/chain.ts'
import type { Context } from '../app/context.ts'
import { checkHandlers } from '../app/routing/route-table.ts'
import { isGuard, type Role, roleOf, withTraits } from '../app/routing/traits.ts'
import type { AnyContext, Awaitable, Handler } from '../app/types.ts'

/**
 * Runs middleware only for requests that meet a condition.
 *
 * @example
 * app.use(when((c) => c.path.endsWith('.zip'), rateLimit({ limit: 5 })))
 */
export function when<C = Context>(
  condition: (c: C) => Awaitable<boolean>,
  ...middleware: Handler<C>[]
): Handler<C> {
  checkHandlers(middleware, 'when')
  const wraps = middleware as Handler[]
  return withTraits<Handler<C>>({ wraps, role: roleOfAll(wraps) }, function when(c, next) {
    const run = (holds: boolean) => (holds ? runChain(wraps, c as AnyContext, next) : undefined)
    const verdict = condition(c)
    return verdict instanceof Promise ? verdict.then(run) : run(verdict)
  })
}

/**
 * Runs middleware for uploads only. `;edit` is a read, and does not count.
 *
 * @example
 * app.use(titanOnly(requireIdentity({ fingerprints: [author] })))
 */
export function titanOnly<C = Context>(...middleware: Handler<C>[]): Handler<C> {
  const guard = when((c) => (c as AnyContext).upload !== undefined, ...middleware)
  // Only reads are ever asked about, and it lets those by untouched.
  const role = roleOf(guard as Handler) === 'guard' ? 'check' : roleOf(guard as Handler)
  const onUploads = middleware as Handler[]
  return withTraits({ role, onUploads, isForUploads: true, ignoresPath: true }, guard)
}

/** A condition may test the path, so a check behind one cannot be asked about another page. */
function roleOfAll(middleware: Handler[]): Role | undefined {
  const roles = middleware.map(roleOf)
  if (roles.includes(undefined)) return undefined
  if (middleware.some(isGuard)) return 'guard'
  return (['moves', 'limit', 'helper'] as const).find((role) => roles.includes(role))
}
