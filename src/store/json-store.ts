import { CHECK, type Store, type WriteOptions } from './store.ts'

const MAX_KEY_LENGTH = 2048
const MAX_VALUE_BYTES = 16 * 1024 * 1024

/** What some keys hold, in their order. */
export type Texts = (string | undefined)[]
export type Change = (current: Texts) => Texts

/** What differs between stores: how text is kept. */
export interface Backend {
  read(key: string): Promise<string | undefined>
  /** Atomic. If `change` throws, nothing is written. */
  swap(keys: string[], change: Change, ttl: number | undefined): Promise<void>
  check?(): Promise<void>
  close(): Promise<void>
}

/** The checks and the JSON that all stores share, so that they behave alike. */
export class JsonStore implements Store {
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
  ): Promise<T | undefined> {
    let written: string | undefined
    const changeText: Change = ([current]) => {
      const next = change(decode(current))
      // A function that changed its argument in place must not delete it for want of a return.
      if (next === undefined)
        throw new TypeError(
          `The update of "${key}" must return the new value, or null to delete it`,
        )
      written = encode(next, key)
      return [written]
    }
    await this.#backend.swap([encodeKey(key)], changeText, ttlOf(options))
    return decode(written)
  }

  async [CHECK](): Promise<void> {
    await this.#backend.check?.()
  }

  close(): Promise<void> {
    return this.#backend.close()
  }
}

/** Escapes NULs and lone surrogates, which a back end might cut or merge. */
function encodeKey(key: string): string {
  if (typeof key === 'string' && key.length <= MAX_KEY_LENGTH)
    return JSON.stringify(key).slice(1, -1)
  throw new TypeError(`A store key is a string of at most ${MAX_KEY_LENGTH} characters`)
}

function encode(value: unknown, key: string): string | undefined {
  if (value === undefined || value === null) return undefined
  const text = JSON.stringify(value, (_, part) => {
    // JSON would silently turn each of these into {} or nothing.
    if (
      part instanceof Promise ||
      part instanceof Map ||
      part instanceof Set ||
      typeof part === 'function'
    ) {
      throw new TypeError(
        `The value of "${key}" holds a ${part.constructor.name}, which is not JSON`,
      )
    }
    return part
  })
  if (Buffer.byteLength(text) <= MAX_VALUE_BYTES) return text
  throw new RangeError(`The value of "${key}" is over the limit of ${MAX_VALUE_BYTES} bytes`)
}

function decode<T>(text: string | undefined): T | undefined {
  return text === undefined ? undefined : JSON.parse(text)
}

function ttlOf({ ttl }: WriteOptions = {}): number | undefined {
  if (ttl === undefined || ttl === Number.POSITIVE_INFINITY) return undefined
  if (typeof ttl === 'number' && ttl > 0) return Math.ceil(ttl)
  throw new RangeError(`ttl must be a number of milliseconds above 0, not ${ttl}`)
}
