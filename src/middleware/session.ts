import { withTraits } from '../app/routing/traits.ts'
import type { AnyContext, Handler, Middleware, Untyped } from '../app/types.ts'
import type { Store } from '../store/store.ts'
import { warnOfUnknownOptions } from '../warnings/options.ts'
import type { Login } from './login/password-login.ts'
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
  /** Gives the devices of one account one session. A visitor who is not logged in has their own. */
  login?: Login
}

/** Without an identity it reads as empty, and a write answers 60. */
export interface Session<Data = Untyped> {
  /** As it was when the request began, or after the last `update`. It is frozen. */
  readonly data: Readonly<Partial<Data>>
  /** Changes the latest data in place, atomically. `change` is synchronous and may run again. */
  update(change: (data: Partial<Data>) => void): Promise<void>
  /** Keeps a message for a later page. The last 20 are kept. */
  flash(message: string): Promise<void>
  /** The waiting messages, for a view. Once read, they go as the page is sent. */
  readonly flashes: readonly string[]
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
  warnOfUnknownOptions('session', options, ['store', 'ttl', 'name', 'login'])
  const { store, ttl = THIRTY_DAYS_MS, name, login } = options
  return withTraits<Handler>({ role: 'helper' }, async function session(c) {
    // Asked each time, since a visitor may log in or out within a request.
    const keyOf = async () => {
      const owner = await login?.ownerOf(c)
      return owner
        ? `propus:account-session:${name ?? ''}:${owner}`
        : `propus:session:${name ?? c.host}:${demandIdentity(c).fingerprint}`
    }
    const opened = new StoredSession<Data>(c, store ?? c.store, keyOf, ttl)
    await opened.load()
    c.locals.session = opened
  })
}

class StoredSession<Data> implements Session<Data> {
  readonly #c: AnyContext
  readonly #store: Store
  readonly #keyOf: () => Promise<string>
  readonly #ttl: number
  #saved: Saved | undefined
  #shownFlashes: readonly string[] | undefined

  constructor(c: AnyContext, store: Store, keyOf: () => Promise<string>, ttl: number) {
    this.#c = c
    this.#store = store
    this.#keyOf = keyOf
    this.#ttl = ttl
  }

  get data(): Readonly<Partial<Data>> {
    return deepFreeze((this.#saved?.data ?? {}) as Partial<Data>)
  }

  get flashes(): readonly string[] {
    const waiting = this.#saved?.flashes ?? []
    if (waiting.length === 0) return waiting
    if (!this.#shownFlashes)
      this.#c.beforeSend(({ status }) => (status === 20 ? this.#dropShownFlashes() : undefined))
    this.#shownFlashes = waiting
    return waiting
  }

  async load(): Promise<void> {
    if (!currentIdentity(this.#c)) return
    const seed = this.#c.exchange.environment.takeSessionSeed?.()
    if (seed) await this.update((data) => Object.assign(data, seed))
    this.#saved = await this.#store.get(await this.#keyOf())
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
    if (currentIdentity(this.#c)) await this.#store.delete(await this.#keyOf())
    this.#saved = undefined
  }

  #dropShownFlashes(): Promise<void> {
    return this.#write(({ flashes }) => {
      // Another request may have taken some, or added more.
      for (const shown of this.#shownFlashes ?? []) if (flashes[0] === shown) flashes.shift()
    })
  }

  async #write(change: (saved: Saved) => void): Promise<void> {
    const changeSaved = (saved: Saved = { data: {}, flashes: [], touched: 0 }) => {
      change(saved)
      return { ...saved, touched: Date.now() }
    }
    this.#saved = await this.#store.update(await this.#keyOf(), changeSaved, { ttl: this.#ttl })
  }
}

function deepFreeze<T>(value: T): T {
  if (typeof value !== 'object' || value === null || Object.isFrozen(value)) return value
  // The language cannot freeze bytes.
  if (value instanceof Uint8Array) return value
  for (const part of Object.values(value)) deepFreeze(part)
  return Object.freeze(value)
}
