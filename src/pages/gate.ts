import { type Rest, runChain } from '../app/chain.ts'
import { contextOf } from '../app/context.ts'
import { answerInstead } from '../app/replies/moves.ts'
import { Reply } from '../app/replies/reply.ts'
import { roleOf } from '../app/routing/traits.ts'
import { enter, type Stop } from '../app/routing/way.ts'
import type { Frame, Scope } from '../app/scope.ts'
import type { AnyContext, Awaitable, Handler, Result } from '../app/types.ts'
import { answeringDiskErrors } from './disk-errors.ts'
import type { MetaStatus } from './meta-files.ts'
import type { Rule } from './rules.ts'

/** `guarded` is for some visitors only; `withheld` is moved, gone, or kept from this kind of visitor. */
export type Standing = 'open' | 'guarded' | 'withheld'

export interface Barriers {
  guards: Rule[]
  moves: Rule[]
  status: MetaStatus | undefined
  /** The spellings of each of the page's addresses. */
  addresses: string[][]
}

/** Stands for having come through. */
const PASSED = new Reply(20)

/** All that stands between a request and a page. It holds nothing of any one visitor. */
export class Gate {
  readonly #barriers: Barriers
  readonly #isOpen: boolean

  constructor(barriers: Barriers) {
    const { guards, moves, status } = barriers
    this.#barriers = barriers
    this.#isOpen = guards.length + moves.length === 0 && !status
  }

  /** Whether a `.meta` file answers in the page's place. */
  get hasStatus(): boolean {
    return this.#barriers.status !== undefined
  }

  /** Runs `handler` if no rule answers first. Guards go first, so that a redirect tells strangers nothing. */
  pass(c: AnyContext, handler: Handler, next: Rest): Result {
    const { guards, moves, status, addresses } = this.#barriers
    const refusal = c.exchange.screen?.refusalOf(addresses)
    if (refusal || this.#isOpen) return refusal ?? handler(c, next as never)
    const last = status ? () => answerOf(status, c) : answeringDiskErrors(handler)
    return runRules([...guards, ...moves], c, () => runChain([last], c, next))
  }

  /** What `pass` would come to, as far as that can be known without any effect. */
  async standingFor(c: AnyContext | undefined): Promise<Standing> {
    const { guards, moves, status, addresses } = this.#barriers
    if (status || c?.exchange.screen?.refusalOf(addresses)) return 'withheld'
    if (this.#isOpen || !c) return 'open'

    const canBeAsked = (handler: Handler) =>
      roleOf(handler) === 'moves' || roleOf(handler) === 'check'
    const passes = async (rules: Rule[]) => {
      const asked = rules.map((rule) => ({ ...rule, handlers: rule.handlers.filter(canBeAsked) }))
      const isKnown = rules
        .flatMap(({ handlers }) => handlers)
        .every(
          (handler) =>
            canBeAsked(handler) || roleOf(handler) === 'helper' || roleOf(handler) === 'limit',
        )
      return isKnown && (await runRules(asked, c, () => PASSED)) === PASSED
    }
    if (!(await passes(moves))) return 'withheld'
    return (await passes(guards)) ? 'open' : 'guarded'
  }
}

function answerOf({ reply, path, fault }: MetaStatus, { exchange }: AnyContext): Reply {
  if (!fault) return answerInstead(reply, path, exchange.request)
  exchange.log(fault)
  return reply
}

function runRules(rules: Rule[], c: AnyContext, rest: Rest): Awaitable<Reply> {
  const scopes = new Map<Frame, Scope>()
  const run = (index: number): Awaitable<Reply> => {
    const rule = rules[index]
    return rule ? runChain(rule.handlers, contextAt(rule.stop), () => run(index + 1)) : rest()
  }
  return run(0)

  function contextAt({ frame, origin, params, offset, path }: Stop): AnyContext {
    return contextOf(scopeOf(frame), origin, params, offset, path)
  }

  /** The request's own scope in that app if it has one, with the layouts and views that it has been given. */
  function scopeOf(frame: Frame): Scope {
    let scope: Scope | undefined = scopes.get(frame) ?? c.scope
    const isSame = ({ table, offset, params }: Frame) =>
      table === frame.table &&
      offset === frame.offset &&
      JSON.stringify(params) === JSON.stringify(frame.params)
    while (scope && !isSame(scope)) scope = scope.parent
    scope ??= enter(scopeOf(frame.parent as Frame), frame, frame.offset, frame.params)
    scopes.set(frame, scope)
    return scope
  }
}
