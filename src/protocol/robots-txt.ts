import { pathToUrl } from './path.ts'

export const MAX_ROBOTS_BYTES = 512 * 1024

/** Each page is tried against every rule, and a star makes a rule search the whole path. */
const MAX = { rules: 10_000, stars: 1000 }

interface Rule {
  allows: boolean
  /** The text between its stars. */
  pieces: string[]
  isAnchored: boolean
  length: number
}

/**
 * What one robots.txt says to a bot. By Gemini's companion specification, that obeys the rules for all bots as well as those
 * for its own agents. It throws if there are more rules than can be tried.
 */
export class RobotsTxt {
  readonly #byAgent: Map<string, Rule[]>

  constructor(text: string, agents: readonly string[]) {
    this.#byAgent = new Map([...agents, '*'].map((agent) => [agent.toLowerCase(), []]))
    const left = { ...MAX }
    let group = new Set<Rule[]>()
    let isInHead = false
    for (const [, field = '', value = ''] of text.matchAll(
      /^[ \t\uFEFF]*(user-agent|(?:dis)?allow)[ \t]*:([^#\r\n]*)/gim,
    )) {
      const namesAgent = field.toLowerCase() === 'user-agent'
      if (namesAgent && !isInHead) group = new Set()
      isInHead = namesAgent
      if (namesAgent) {
        const rules = this.#byAgent.get(value.replace(/\/.*/, '').trim().toLowerCase())
        if (rules) group.add(rules)
      } else if (group.size > 0 && value.trim() !== '') {
        const rule = ruleOf(value.trim(), field.toLowerCase() === 'allow')
        left.stars -= rule.pieces.length - 1
        if (--left.rules < 0 || left.stars < 0) {
          throw new RangeError(
            `it is over the limit of ${MAX.rules} rules or ${MAX.stars} stars for ${agents.join(' and ')}`,
          )
        }
        for (const rules of group) rules.push(rule)
      }
    }
  }

  /** `target` is a URL's path and query. */
  forbidsUrl(target: string): boolean {
    return this.#forbidsAny([target])
  }

  /**
   * Of the rules that match any spelling of one address, the longest decides. So `Allow: /$` beside
   * `Disallow: /` still lets the front page out, though that is also `/index.gmi`.
   */
  forbidsAddress(spellings: readonly string[]): boolean {
    return this.#forbidsAny(spellings.map(pathToUrl))
  }

  #forbidsAny(targets: string[]): boolean {
    return [...this.#byAgent.values()].some((rules) => {
      if (rules.length === 0) return false
      const deciding = targets.flatMap((target) => decidingRule(rules, oneSpelling(target)) ?? [])
      const longest = Math.max(...deciding.map(({ length }) => length))
      return deciding.some(({ allows, length }) => !allows && length === longest)
    })
  }
}

/** A text as its bytes. An escape of what has a meaning in a URL stays apart from that character. */
function oneSpelling(text: string): string {
  return Buffer.from(text)
    .toString('latin1')
    .replace(/%([\da-f]{2})/gi, (_, hex) => {
      const byte = Number.parseInt(hex, 16)
      return String.fromCharCode('/?#[]&*='.includes(String.fromCharCode(byte)) ? 256 + byte : byte)
    })
}

function ruleOf(pattern: string, allows: boolean): Rule {
  const isAnchored = pattern.endsWith('$')
  const pieces = pattern.replace(/\$$/, '').split(/\*+/).map(oneSpelling)
  return { allows, pieces, isAnchored, length: pieces.join('*').length + Number(isAnchored) }
}

/** The longest that matches, and of two as long the one that allows (RFC 9309). */
function decidingRule(rules: Rule[], target: string): Rule | undefined {
  const weightOf = (rule: Rule | undefined) => (rule ? 2 * rule.length + Number(rule.allows) : 0)
  let best: Rule | undefined
  for (const rule of rules)
    if (weightOf(rule) > weightOf(best) && matches(rule, target)) best = rule
  return best
}

function matches({ pieces, isAnchored }: Rule, target: string): boolean {
  let at = 0
  return pieces.every((piece, index) => {
    const mustEnd = isAnchored && index === pieces.length - 1
    const start = mustEnd
      ? target.length - piece.length
      : index === 0
        ? 0
        : target.indexOf(piece, at)
    const isThere = start >= at && (index > 0 || start === 0) && target.startsWith(piece, start)
    at = start + piece.length
    return isThere
  })
}
