import { warnOfUnknownOptions } from '../warnings/options.ts'
import { type Backend, type Change, JsonStore, type Range, type Row } from './json-store.ts'
import { SortedKeys } from './sorted-keys.ts'
import type { FullStore } from './store.ts'

/** Expired entries are swept out when the store has doubled since the last sweep. */
const FIRST_SWEEP_AT = 1024

/** A store that ends with the process. When it is full it refuses new keys; it evicts nothing. */
export function memoryStore(options: { maxEntries?: number } = {}): FullStore {
  warnOfUnknownOptions('memoryStore', options, ['maxEntries'])
  const { maxEntries = 1_000_000 } = options
  return new JsonStore(new MemoryBackend(maxEntries))
}

class MemoryBackend implements Backend {
  readonly #entries = new Map<string, { text: string; expires: number }>()
  readonly #maxEntries: number
  #sweepAt = FIRST_SWEEP_AT
  /** Made for the first list, and kept up from then on. */
  #sorted: SortedKeys | undefined

  constructor(maxEntries: number) {
    this.#maxEntries = maxEntries
  }

  async read(key: string): Promise<string | undefined> {
    return this.#live(key)
  }

  async swap(keys: string[], change: Change, ttl = Number.POSITIVE_INFINITY): Promise<void> {
    const texts = change(keys.map((key) => this.#live(key)))
    this.#makeRoom(
      keys.filter((key, at) => texts[at] !== undefined && !this.#entries.has(key)).length,
    )
    for (const [at, key] of keys.entries()) {
      const text = texts[at]
      if (text === undefined) this.#entries.delete(key)
      else this.#entries.set(key, { text, expires: Date.now() + ttl })
      this.#sorted?.set(key, text !== undefined)
    }
  }

  async list(range: Range): Promise<Row[]> {
    this.#sorted ??= new SortedKeys(this.#entries.keys())
    const rows: Row[] = []
    for (const key of this.#sorted.within(range)) {
      const text = this.#live(key)
      if (text !== undefined && rows.push([key, text]) === range.limit) break
    }
    return rows
  }

  async close(): Promise<void> {
    this.#sorted = undefined
    this.#entries.clear()
  }

  #live(key: string): string | undefined {
    const entry = this.#entries.get(key)
    return entry && entry.expires > Date.now() ? entry.text : undefined
  }

  #makeRoom(count: number): void {
    const entries = this.#entries
    if (count === 0 || entries.size + count <= Math.min(this.#sweepAt, this.#maxEntries)) return
    const now = Date.now()
    for (const [key, { expires }] of entries)
      if (expires <= now && entries.delete(key)) this.#sorted = undefined
    this.#sweepAt = Math.max(FIRST_SWEEP_AT, entries.size * 2)
    if (entries.size + count > this.#maxEntries) {
      throw new RangeError(`The memory store is full, at ${this.#maxEntries} entries (maxEntries)`)
    }
  }
}
