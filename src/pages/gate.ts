import { type Rest, runChain } from '../app/chain.ts'
import { answerInstead } from '../app/replies/moves.ts'
import { Reply } from '../app/replies/reply.ts'
import { roleOf } from '../app/routing/traits.ts'
import type { AnyContext, Handler, Result } from '../app/types.ts'
import { answeringDiskErrors } from './disk-errors.ts'
import type { MetaStatus } from './meta-files.ts'
import type { Rule } from './rules.ts'
import { runRules } from './run-rules.ts'

/** `guarded` is for some visitors only; `withheld` is moved, gone, a draft, or kept from this kind of visitor. */
export type Decision = 'open' | 'guarded' | 'withheld'

export interface Barriers {
  guards: Rule[]
  moves: Rule[]
  status: MetaStatus | undefined
  /** It is a draft, and drafts are not shown. */
  isHidden: boolean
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
    this.#isOpen = guards.length + moves.length === 0 && !status && !barriers.isHidden
  }

  /** Whether a `.meta` file answers in the page's place. */
  get hasStatus(): boolean {
    return this.#barriers.status !== undefined
  }

  /** Runs `handler` if no rule answers first. Guards go first, so that a redirect tells strangers nothing. */
  pass(c: AnyContext, handler: Handler, next: Rest): Result {
    const { guards, moves, status, addresses } = this.#barriers
    const refusal = c.exchange.pageFilter?.refusalOf(addresses)
    if (refusal || this.#isOpen) return refusal ?? handler(c, next as never)
    // Its author may still upload it.
    const shown =
      this.#barriers.isHidden && !c.upload ? () => undefined : answeringDiskErrors(handler)
    const last = status ? () => answerOf(status, c) : shown
    return runRules([...guards, ...moves], addresses, c, () => runChain([last], c, next))
  }

  /** What `pass` would come to, as far as that can be known without any effect. */
  async decisionFor(c: AnyContext | undefined): Promise<Decision> {
    const { guards, moves, status, addresses } = this.#barriers
    if (status || this.#barriers.isHidden || c?.exchange.pageFilter?.refusalOf(addresses))
      return 'withheld'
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
      return isKnown && (await runRules(asked, addresses, c, () => PASSED)) === PASSED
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
