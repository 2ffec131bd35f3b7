import { answerError, type Rest, runChain } from '../app/chain.ts'
import { contextOf } from '../app/context.ts'
import { Reply } from '../app/replies/reply.ts'
import { enter, type RouteMatch } from '../app/routing/match-routes.ts'
import { roleOf } from '../app/routing/traits.ts'
import type { AppFrame, Scope } from '../app/scope.ts'
import type { AnyContext, Awaitable } from '../app/types.ts'
import { statusClass } from '../protocol/status.ts'
import { localPathOf } from '../site/local-path.ts'
import type { Rule } from './app-rules.ts'

/** Middleware on another mount is shown this empty reply in place of the page. */
const STAND_IN = new Reply(20)

/** Runs each rule from its own place in the app, and then `rest`. `addresses` are the page's. */
export function runRules(
  rules: Rule[],
  addresses: string[][],
  c: AnyContext,
  rest: Rest,
): Awaitable<Reply> {
  const scopes = new Map<AppFrame, Scope>()
  return run(0)

  function run(index: number): Awaitable<Reply> {
    const rule = rules[index]
    if (!rule) return rest()
    const onward = () => run(index + 1)
    const context = contextAt(rule.match)
    if (!rule.isElsewhere || rule.handlers.every(roleOf))
      return runChain(rule.handlers, context, onward)
    return refusalOf(rule, context, addresses).then((refusal) => refusal ?? onward())
  }

  function contextAt({ frame, origin, params, offset, path }: RouteMatch): AnyContext {
    return contextOf(scopeOf(frame), origin, params, offset, path)
  }

  /** Where the request has entered the rule's app already, its scope there is reused, with its layouts and views. */
  function scopeOf(frame: AppFrame): Scope {
    let scope: Scope | undefined = scopes.get(frame) ?? c.scope
    const isSame = ({ table, offset, params }: AppFrame) =>
      table === frame.table &&
      offset === frame.offset &&
      JSON.stringify(params) === JSON.stringify(frame.params)
    while (scope && !isSame(scope)) scope = scope.parent
    scope ??= enter(scopeOf(frame.parent as AppFrame), frame, frame.offset, frame.params)
    scopes.set(frame, scope)
    return scope
  }
}

/**
 * A program's own middleware on another mount may be a guard, or may be there to rewrite or dress up
 * what that mount serves. So it is asked about its own name for the page, and only a refusal counts.
 */
async function refusalOf(
  { handlers, match }: Rule,
  c: AnyContext,
  addresses: string[][],
): Promise<Reply | undefined> {
  const { exchange } = c
  const { beforeSend, beingAsked = [] } = exchange
  // The middleware has itself called the app for this page, so asking it again would never end.
  if (beingAsked.includes(match.origin)) return undefined

  let hasLetBy = false
  const standIn = () => {
    hasLetBy = true
    return STAND_IN
  }
  c.showPlace()
  Object.assign(exchange, { beforeSend: undefined, beingAsked: [...beingAsked, match.origin] })
  let reply = await runChain(handlers, c, standIn)
  for (const hook of exchange.beforeSend?.reverse() ?? []) {
    reply = await Promise.resolve(hook(reply)).catch((error) => answerError(error, c))
  }
  Object.assign(exchange, { beforeSend, beingAsked })

  const target =
    statusClass(reply.status) === 3 ? localPathOf(reply.meta, match.path, c) : undefined
  const leadsHere = target !== undefined && addresses.flat().includes(target)
  return leadsHere || (hasLetBy && reply.status === 20) ? undefined : reply
}
