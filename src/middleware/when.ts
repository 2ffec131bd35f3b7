import { runChain } from '../app/chain.ts'
import type { Context } from '../app/context.ts'
import { checkHandlers } from '../app/routing/route-table.ts'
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
  return function when(c, next) {
    const run = (holds: boolean) =>
      holds ? runChain(middleware as Handler[], c as AnyContext, next) : undefined
    const verdict = condition(c)
    return verdict instanceof Promise ? verdict.then(run) : run(verdict)
  }
}

/**
 * Runs middleware for uploads only. `;edit` is a read, and does not count.
 *
 * @example
 * app.use(titanOnly(requireIdentity({ fingerprints: [author] })))
 */
export function titanOnly<C = Context>(...middleware: Handler<C>[]): Handler<C> {
  return when((c) => (c as AnyContext).upload !== undefined, ...middleware)
}
