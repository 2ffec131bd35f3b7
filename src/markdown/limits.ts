/** What a page may come to. A page of 512 KiB of real prose stays far below each. */
export const LIMITS = {
  tokens: 200_000,
  depth: 96,
  lines: 50_000,
  characters: 2 * 1024 * 1024,
  ms: 5000,
  heapMb: 96,
}

/** Nearly every page is converted at once, within this much. Any other goes to a thread. */
export const AT_ONCE = { characters: 16 * 1024, tokens: 10_000, ms: 40 }
/** In a build, the pages within this much queue for one thread, with no collection between them. */
export const IN_BATCH = { characters: 128 * 1024, tokens: 50_000, ms: 1000 }

export const OVER_LIMIT = 'PROPUS_OVER_LIMIT'

/** `what` follows "it". */
export function overLimit(what: string): Error {
  return Object.assign(new RangeError(`The page is too large to convert: it ${what}`), {
    code: OVER_LIMIT,
  })
}

/** How much one attempt at converting may take. */
export class Budget {
  readonly #max: { tokens: number; ms: number }
  readonly #start = performance.now()
  #steps = 0
  #tokens = 0
  #lines = 0
  #characters = 0

  constructor(max: { tokens: number; ms: number }) {
    this.#max = max
  }

  spendToken(): void {
    const { tokens } = this.#max
    if (++this.#tokens > tokens) throw overLimit(`has more than ${tokens} elements`)
    this.spendStep()
  }

  spendStep(): void {
    const { ms } = this.#max
    if (++this.#steps % 64 === 0 && performance.now() - this.#start > ms)
      throw overLimit(`takes more than ${ms} ms`)
  }

  spendLine(): void {
    if (++this.#lines > LIMITS.lines) throw overLimit(`comes to more than ${LIMITS.lines} lines`)
  }

  spendCharacters(count: number): void {
    this.#characters += count
    if (this.#characters > LIMITS.characters)
      throw overLimit(`comes to more than ${LIMITS.characters} characters`)
  }
}
