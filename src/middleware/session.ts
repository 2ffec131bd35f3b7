import { withTraits } from '../app/routing/traits.ts'
import type { AnyContext, Handler, Middleware, Untyped } from '../app/types.ts'
import type { Store } from '../store/store.ts'
import { warnOfUnknownOptions } from '../warnings/options.ts'
import { currentIdentity, demandIdentity } from './valid-identity.ts'

const THIRTY_DAYS_MS = 30 * 24 * 60 * 60 * 1000
const MAX_FLASHES = 20

export interface SessionOptions {
  /** `c.store` by default. */
  store?: Store
  /** Milliseconds without a visit after which a session ends. 30 days by default. */
  ttl?: number
  /** Apps with the same name share sessions. The request's host by default. */
  name?: string
}

/** Without an identity it reads as empty, and a write answers 60. */
export interface Session<Data = Untyped> {
  /** As it was when the request began, or after the last `update`. It is frozen. */
  readonly data: Readonly<Partial<Data>>
  /** Changes the latest data in place, atomically. `change` is synchronous and may run again. */
  update(change: (data: Partial<Data>) => void): Promise<void>
  /** Keeps a message for a later page. The last 20 are kept. */
  flash(message: string): Promise<void>
  /** Gives the waiting messages, each only once. */
  takeFlashes(): Promise<string[]>
  clear(): Promise<void>
}

interface Saved {
  data: object
  flashes: string[]
  touched: number
}

/**
 * Gives each identity its own data, as `c.locals.session`.
 *
 * @example
 * app.get('/', session<{ visits: number }>(), async ({ locals: { session } }) => {
 *   await session.update((data) => { data.visits = (data.visits ?? 0) + 1 })
 *   return session.data.visits
 * })
 */
export function session<Data = Untyped>(
  options: SessionOptions = {},
): Middleware<{ locals: { session: Session<Data> } }> {
  warnOfUnknownOptions('session', options, ['store', 'ttl', 'name'])
  const { store, ttl = THIRTY_DAYS_MS, name } = options
  return withTraits<Handler>({ role: 'helper' }, async function session(c) {
    const opened = new StoredSession<Data>(
      c,
      store ?? c.store,
      `propus:session:${name ?? c.host}`,
      ttl,
    )
    await opened.load()
    c.locals.session = opened
  })
}

class StoredSession<Data> implements Session<Data> {
  readonly #c: AnyContext
  readonly #store: Store
  readonly #prefix: string
  readonly #ttl: number
  #saved: Saved | undefined

  constructor(c: AnyContext, store: Store, prefix: string, ttl: number) {
    this.#c = c
    this.#store = store
    this.#prefix = prefix
    this.#ttl = ttl
  }

  get data(): Readonly<Partial<Data>> {
    return deepFreeze((this.#saved?.data ?? {}) as Partial<Data>)
  }

  async load(): Promise<void> {
    if (!currentIdentity(this.#c)) return
    const seed = this.#c.exchange.environment.takeSessionSeed?.()
    if (seed) await this.update((data) => Object.assign(data, seed))
    this.#saved = await this.#store.get(this.#key)
    // A visit extends a session's life, but not at the cost of a write every time.
    if (this.#saved && Date.now() - this.#saved.touched > this.#ttl / 100)
      await this.#write(() => {})
  }

  update(change: (data: Partial<Data>) => unknown): Promise<void> {
    return this.#write(({ data }) => {
      const before = JSON.stringify(data)
      const result = change(data)
      // What a promise or a changed copy holds would be lost without a word.
      const isCopy =
        result?.constructor === Object && result !== data && !Object.values(data).includes(result)
      if (result instanceof Promise || (isCopy && JSON.stringify(data) === before)) {
        throw new TypeError(
          'The function given to session.update must change its argument, at once',
        )
      }
    })
  }

  flash(message: string): Promise<void> {
    return this.#write((saved) => {
      saved.flashes = [...saved.flashes, message].slice(-MAX_FLASHES)
    })
  }

  async takeFlashes(): Promise<string[]> {
    let taken: string[] = []
    if (!this.#saved?.flashes.length) return taken
    await this.#write((saved) => {
      taken = saved.flashes.splice(0)
    })
    return taken
  }

  async clear(): Promise<void> {
    if (currentIdentity(this.#c)) await this.#store.delete(this.#key)
    this.#saved = undefined
  }

  get #key(): string {
    return `${this.#prefix}:${demandIdentity(this.#c).fingerprint}`
  }

  async #write(change: (saved: Saved) => void): Promise<void> {
    const changeSaved = (saved: Saved = { data: {}, flashes: [], touched: 0 }) => {
      change(saved)
      return { ...saved, touched: Date.now() }
    }
    this.#saved = await this.#store.update(this.#key, changeSaved, { ttl: this.#ttl })
  }
}

function deepFreeze<T>(value: T): T {
  if (typeof value !== 'object' || value === null || Object.isFrozen(value)) return value
  for (const part of Object.values(value)) deepFreeze(part)
  return Object.freeze(value)
}
