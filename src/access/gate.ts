import { type Rest, runChain } from '../app/chain.ts'
import { answerInstead } from '../app/replies/moves.ts'
import { Reply } from '../app/replies/reply.ts'
import { type Role, roleOf, traitsOf } from '../app/routing/traits.ts'
import type { AnyContext, Handler, Result } from '../app/types.ts'
import type { Rule } from './app-rules.ts'
import type { Question } from './dependencies.ts'
import { answeringDiskErrors } from './disk-errors.ts'
import type { MetaStatus } from './meta-files.ts'
import type { PageRequest } from './page-request.ts'
import { runRules } from './run-rules.ts'

/** A `guarded` page is for some visitors only. A `withheld` one is moved, gone, excluded, a draft, or kept off the mirror. */
export type Decision = 'open' | 'guarded' | 'withheld'

interface Barriers {
  guards: Rule[]
  moves: Rule[]
  status: MetaStatus | undefined
  /** The page is excluded, or it is a draft and drafts are not shown. */
  isHidden: boolean
  /** The spellings of each of the page's addresses. */
  addresses: string[][]
  /** For a page that a list has met before under another name: the gate of all its other addresses. */
  shared: Gate | undefined
}

/** Handlers with these roles can be asked about a page that nobody is opening. */
const ASKABLE: (Role | undefined)[] = ['check', 'moves']
/** Handlers with these roles keep no page from anyone. */
const HARMLESS: (Role | undefined)[] = ['helper', 'limit']
/** A rule that is being asked gives this back if it lets the visitor by. */
const PASSED = new Reply(20)

/** All that stands between one request and a page. */
export class Gate {
  /** Whether no rule at all stands there. */
  readonly isOpen: boolean
  readonly #barriers: Barriers
  #decision: Promise<Decision> | undefined

  constructor(barriers: Barriers) {
    const { guards, moves, status, isHidden } = barriers
    this.#barriers = barriers
    this.isOpen = guards.length + moves.length === 0 && !status && !isHidden
  }

  /** As `isOpen`, but also of the addresses that were judged apart. */
  get hasNoRules(): boolean {
    return this.isOpen && (this.#barriers.shared?.hasNoRules ?? true)
  }

  /** What a `.meta` file answers in the page's place. */
  get status(): MetaStatus | undefined {
    return this.#barriers.status
  }

  /** Runs `handler` if no rule answers first. Guards go first, so that a redirect tells strangers nothing. */
  pass(c: AnyContext, handler: Handler, next: Rest): Result {
    const { guards, moves, status, addresses, isHidden } = this.#barriers
    const refusal = c.exchange.pageFilter?.refusalOf(addresses)
    if (refusal || this.isOpen) return refusal ?? handler(c, next as never)
    // A draft's author may still upload it.
    const shown = isHidden && !c.upload ? () => undefined : answeringDiskErrors(handler)
    const last = status ? () => answerOf(status, c) : shown
    return runRules([...guards, ...moves], addresses, c, () => runChain([last], c, next))
  }

  /** What `pass` would come to, as far as that can be known without any effect. */
  decide(request: PageRequest): Promise<Decision> {
    this.#decision ??= this.#decide(request)
    return this.#decision
  }

  async #decide(request: PageRequest): Promise<Decision> {
    const { guards, moves, status, addresses, isHidden, shared } = this.#barriers
    const elsewhere = shared ? await shared.decide(request) : 'open'
    if (elsewhere === 'withheld') return elsewhere
    if (status || isHidden || request.c?.exchange.pageFilter?.refusalOf(addresses))
      return 'withheld'
    for (const rule of moves) if (!(await letsBy(rule, request))) return 'withheld'
    for (const rule of guards) if (!(await letsBy(rule, request))) return 'guarded'
    return elsewhere
  }
}

/** Whether a rule surely lets this visitor by. A program's own handler may do anything, so it is not run. */
async function letsBy(rule: Rule, request: PageRequest): Promise<boolean> {
  const handlers = rule.handlers.filter((handler) => !HARMLESS.includes(roleOf(handler)))
  if (handlers.length === 0) return true
  // A redirect is among the rules only if it names the page, so it needs no asking unless it has a condition.
  const refusesUnasked = (handler: Handler) =>
    !ASKABLE.includes(roleOf(handler)) || traitsOf(handler).moveOf !== undefined
  if (handlers.some(refusesUnasked)) return false
  const asked = { ...rule, handlers }
  return request.ask(keyOf(asked), questionOf(asked))
}

/** It is made apart from the request, since it is remembered with the reply and asked of later visitors. */
function questionOf(rule: Rule): Question {
  return async (c) => (await runRules([rule], [], c, () => PASSED)) === PASSED
}

const handlerIds = new WeakMap<Handler, number>()
let handlersSeen = 0

/** Two rules with the same key give any one visitor the same answer. */
function keyOf({ handlers, match: { path, params, offset } }: Rule): string {
  const ids = handlers.map((handler) => {
    if (!handlerIds.has(handler)) handlerIds.set(handler, ++handlersSeen)
    return handlerIds.get(handler)
  })
  const ignoresPath = handlers.every((handler) => traitsOf(handler).ignoresPath)
  return ignoresPath ? `${ids}` : JSON.stringify([ids, path, offset, params])
}

function answerOf({ reply, path, fault }: MetaStatus, { exchange }: AnyContext): Reply {
  if (!fault) return answerInstead(reply, path, exchange.request)
  exchange.log(fault)
  return reply
}
