import type { Range } from './json-store.ts'
import { rankOf } from './keys.ts'

/** One character for each byte of UTF-8, so that plain comparison gives the order of the other stores. */
const bytesOf = (rank: string) => Buffer.from(rank).toString('latin1')
const ABOVE_ALL = '\xff'

/** The keys of a store in memory, in order. */
export class SortedKeys {
  readonly #entries: { key: string; bytes: string }[]

  constructor(keys: Iterable<string>) {
    this.#entries = Array.from(keys, (key) => ({ key, bytes: bytesOf(rankOf(key)) }))
    this.#entries.sort((a, b) => (a.bytes < b.bytes ? -1 : 1))
  }

  set(key: string, isPresent: boolean): void {
    const bytes = bytesOf(rankOf(key))
    const at = this.#countBelow(bytes)
    const wasPresent = this.#entries[at]?.key === key
    if (isPresent && !wasPresent) this.#entries.splice(at, 0, { key, bytes })
    else if (wasPresent && !isPresent) this.#entries.splice(at, 1)
  }

  *within({ prefix, after, reverse }: Range): Generator<string> {
    let start = this.#countBelow(bytesOf(prefix))
    let end = this.#countBelow(bytesOf(prefix) + ABOVE_ALL)
    if (after !== undefined && reverse) end = Math.min(end, this.#countBelow(bytesOf(after)))
    else if (after !== undefined) start = Math.max(start, this.#countBelow(`${bytesOf(after)}\0`))
    while (start < end) yield this.#entries[reverse ? --end : start++]?.key ?? ''
  }

  #countBelow(bytes: string): number {
    let [low, high] = [0, this.#entries.length]
    while (low < high) {
      const middle = (low + high) >> 1
      if ((this.#entries[middle]?.bytes ?? ABOVE_ALL) < bytes) low = middle + 1
      else high = middle
    }
    return low
  }
}
