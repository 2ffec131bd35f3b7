import { warnOfUnknownOptions } from '../warnings/options.ts'
import type { Carrier } from './carrier.ts'
import { deserialize, serialize } from './json.ts'
import { decodeKey, encodeKey, rankOf } from './keys.ts'
import {
  CARRIER,
  CHECK,
  type FullStore,
  type ListOptions,
  UNLESS_STALLED,
  type WriteOptions,
} from './store.ts'

const MAX_KEYS = { updated: 1000, listed: 1_000_000, inOneRead: 500 }
const MAX_VALUE_BYTES = 16 * 1024 * 1024

/** What some keys hold, in their order. */
export type Texts = (string | undefined)[]
export type Change = (current: Texts) => Texts

/** Some keys in a row, by their ranks. */
export interface Range {
  prefix: string
  after: string | undefined
  reverse: boolean
  limit: number
}

export type Row = [key: string, text: string]

/** What differs between stores: how text is kept. */
export interface Backend {
  read(key: string): Promise<string | undefined>
  /** Atomic. If `change` throws, nothing is written. */
  swap(keys: string[], change: Change, ttl: number | undefined): Promise<void>
  /** Gives fewer than the limit only if there are no more. */
  list(range: Range): Promise<Row[]>
  readonly carrier?: Carrier
  check?(): Promise<void>
  unlessStalled?<T>(work: () => Promise<T>): Promise<T>
  close(): Promise<void>
}

/** The checks and the JSON that all stores share, so that they behave alike. */
export class JsonStore implements FullStore {
  readonly #backend: Backend

  constructor(backend: Backend) {
    this.#backend = backend
  }

  async get<T>(key: string): Promise<T | undefined> {
    return decode(await this.#backend.read(encodeKey(key)))
  }

  async set(key: string, value: unknown, options?: WriteOptions): Promise<void> {
    const text = encode(value, key)
    await this.#backend.swap([encodeKey(key)], () => [text], ttlOf(options))
  }

  delete(key: string): Promise<void> {
    return this.set(key, undefined)
  }

  async update<T>(
    key: string,
    change: (current: T | undefined) => T | null,
    options?: WriteOptions,
  ): Promise<T> {
    let written: string | undefined
    const changeText: Change = ([current]) => {
      written = encodeUpdate(change(decode(current)), key)
      return [written]
    }
    await this.#backend.swap([encodeKey(key)], changeText, ttlOf(options))
    return decode(written) as T
  }

  async updateMany(
    keys: readonly string[],
    change: (current: never) => unknown,
    options?: WriteOptions,
  ): Promise<never> {
    if (!Array.isArray(keys) || keys.length > MAX_KEYS.updated || new Set(keys).size < keys.length)
      throw new TypeError(`updateMany takes a list of at most ${MAX_KEYS.updated} different keys`)
    let written: Texts = []
    const changeTexts: Change = (current) => {
      const values = change(current.map(decode) as never)
      if (!Array.isArray(values) || values.length !== keys.length)
        throw new TypeError(
          `The update of ${keys.length} keys must return a list of as many values, at once`,
        )
      written = keys.map((key, at) =>
        // What was absent may be handed back as it came.
        encodeUpdate(current[at] === undefined ? (values[at] ?? null) : values[at], key),
      )
      return written
    }
    await this.#backend.swap(keys.map(encodeKey), changeTexts, ttlOf(options))
    return written.map(decode) as never
  }

  async list<T>(prefix = '', options: ListOptions = {}): Promise<{ key: string; value: T }[]> {
    warnOfUnknownOptions('store.list', options, ['after', 'limit', 'reverse'])
    const { limit = Number.POSITIVE_INFINITY, reverse = false } = options
    if (typeof limit !== 'number' || !(limit >= 0) || Math.floor(limit) !== limit)
      throw new RangeError(`A list's limit is a whole number of 0 or more, not ${limit}`)
    const range = { prefix: rankOf(encodeKey(prefix)), reverse }
    const entries: { key: string; value: T }[] = []
    while (entries.length < limit) {
      const last = entries.at(-1)?.key ?? options.after
      const after = last === undefined ? undefined : rankOf(encodeKey(last))
      const wanted = Math.min(limit - entries.length, MAX_KEYS.inOneRead)
      const rows = await this.#backend.list({ ...range, after, limit: wanted })
      for (const [key, text] of rows)
        entries.push({ key: decodeKey(key), value: deserialize<T>(text) })
      if (entries.length > MAX_KEYS.listed)
        throw new RangeError(
          `A list may have ${MAX_KEYS.listed} entries. Read it in pages, with limit and after`,
        )
      if (rows.length < wanted) break
    }
    return entries
  }

  get [CARRIER](): Carrier | undefined {
    return this.#backend.carrier
  }

  async [CHECK](): Promise<void> {
    await this.#backend.check?.()
  }

  [UNLESS_STALLED]<T>(work: () => Promise<T>): Promise<T> {
    return this.#backend.unlessStalled?.(work) ?? work()
  }

  close(): Promise<void> {
    return this.#backend.close()
  }
}

function encodeUpdate(value: unknown, key: string): string | undefined {
  // A function that changed its argument in place must not delete it for want of a return.
  if (value !== undefined) return encode(value, key)
  throw new TypeError(`The update of "${key}" must return the new value, or null to delete it`)
}

function encode(value: unknown, key: string): string | undefined {
  return value === undefined || value === null
    ? undefined
    : serialize(value, `The value of "${key}"`, MAX_VALUE_BYTES)
}

function decode<T>(text: string | undefined): T | undefined {
  return text === undefined ? undefined : deserialize<T>(text)
}

function ttlOf({ ttl }: WriteOptions = {}): number | undefined {
  if (ttl === undefined || ttl === Number.POSITIVE_INFINITY) return undefined
  if (typeof ttl === 'number' && ttl > 0) return Math.ceil(ttl)
  throw new RangeError(`ttl must be a number of milliseconds above 0, not ${ttl}`)
}
