import { termsOf } from './words.ts'

/** A posting is one number: a text's id times this, plus how often it has the term. */
const SHIFT = 256
/** A word in a title counts as this many in the text. */
const TITLE_WEIGHT = 10
/** BM25's usual constants. */
const [K1, B] = [1.2, 0.75]

export const INDEX_LIMITS = { terms: 500_000, postings: 8_000_000 }

/** Which texts have which words. A posting is a plain number, so 10,000 pages take some tens of megabytes. */
export class WordIndex<Key> {
  readonly #postings = new Map<string, number[]>()
  /** By id. That of a text that has been removed is empty. */
  readonly #texts: ({ key: Key; length: number; terms: number } | undefined)[] = []
  readonly #ids = new Map<Key, number>()
  readonly #count = { live: 0, dead: 0, length: 0 }

  get isFull(): boolean {
    return this.#postings.size >= INDEX_LIMITS.terms || this.#count.live >= INDEX_LIMITS.postings
  }

  /** Most of what it holds is of texts that have gone, so it is best made anew. */
  get isWorn(): boolean {
    return this.#count.dead > Math.max(this.#count.live / 2, 100_000)
  }

  add(key: Key, title: string, text: string): void {
    const counts = new Map<string, number>()
    const words = termsOf(text)
    for (const term of words) counts.set(term, (counts.get(term) ?? 0) + 1)
    for (const term of termsOf(title)) counts.set(term, (counts.get(term) ?? 0) + TITLE_WEIGHT)

    const id = this.#texts.push({ key, length: words.length, terms: counts.size }) - 1
    this.#ids.set(key, id)
    this.#count.live += counts.size
    this.#count.length += words.length
    for (const [term, count] of counts) {
      const posting = id * SHIFT + Math.min(count, SHIFT - 1)
      // Copied, since a piece of a string keeps the whole page in memory.
      if (!this.#postings.get(term)?.push(posting))
        this.#postings.set(Buffer.from(term).toString(), [posting])
    }
  }

  remove(key: Key): void {
    const id = this.#ids.get(key) ?? -1
    const text = this.#texts[id]
    if (!text) return
    this.#ids.delete(key)
    this.#texts[id] = undefined
    this.#count.live -= text.terms
    this.#count.dead += text.terms
    this.#count.length -= text.length
  }

  /** The texts that have every term, the best first. A common word is in thousands, of which few are asked for. */
  *find(terms: string[]): Generator<Key> {
    const lists = terms.map((term) => this.#postings.get(term) ?? [])
    const scores = new Float32Array(this.#texts.length)
    const matched = new Uint8Array(this.#texts.length)
    const usualLength = this.#count.length / this.#ids.size || 1
    for (const list of lists) {
      const rarity = Math.log(1 + this.#texts.length / list.length)
      for (const posting of list) {
        const id = Math.floor(posting / SHIFT)
        const count = posting - id * SHIFT
        const length = (this.#texts[id]?.length ?? 0) / usualLength
        scores[id] = (scores[id] ?? 0) + (rarity * count) / (count + K1 * (1 - B + B * length))
        matched[id] = (matched[id] ?? 0) + 1
      }
    }
    const ids = (lists[0] ?? [])
      .map((posting) => Math.floor(posting / SHIFT))
      .filter((id) => matched[id] === lists.length)
      .sort((a, b) => (scores[b] ?? 0) - (scores[a] ?? 0))
    for (const id of ids) {
      const text = this.#texts[id]
      if (text) yield text.key
    }
  }
}
