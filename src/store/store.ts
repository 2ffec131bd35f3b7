import type { Carrier } from './carrier.ts'

/** Symbols, since a program's own store may have a method of any name. */
export const CHECK = Symbol.for('propus.checkStore')

export const CARRIER = Symbol.for('propus.carrier')

export const UNLESS_STALLED = Symbol.for('propus.unlessStalled')

export interface WriteOptions {
  /** Milliseconds until the entry expires. Without it, it never does. */
  ttl?: number | undefined
}

/** Values by key: JSON other than null, in which bytes may stand. Once a write's promise has resolved, the write is as safe as the store is. */
export interface Store {
  get<T = unknown>(key: string): Promise<T | undefined>
  set(key: string, value: unknown, options?: WriteOptions): Promise<void>
  delete(key: string): Promise<void>
  /**
   * Replaces a value with what `change` makes of it, with no other write in between, and gives the
   * new value. `null` deletes it. `change` must be synchronous, and may be run more than once.
   */
  update<T>(
    key: string,
    change: (current: T | undefined) => T | null,
    options?: WriteOptions,
  ): Promise<T | undefined>
  /** Run at the start. It throws if the store can never work, but not if it is merely away. @internal */
  [CHECK]?(): Promise<void>
  /** That of a store which several machines share. @internal */
  [CARRIER]?: Carrier | undefined
  /** Runs work on the store, but fails rather than wait for a server that has gone silent. @internal */
  [UNLESS_STALLED]?<T>(work: () => Promise<T>): Promise<T>
  close(): Promise<void>
}

export interface ListOptions {
  /** The last key of the page before. */
  after?: string | undefined
  limit?: number | undefined
  /** Starts from the last key. */
  reverse?: boolean | undefined
}

/** One type for all the values, or a tuple with one for each. */
type Values<T> = unknown extends T
  ? // biome-ignore lint/suspicious/noExplicitAny: a call that names no type may hold anything
    any[]
  : T extends [unknown, ...unknown[]]
    ? T
    : T[]
type Each<List, Else> = { [At in keyof List]: List[At] | Else }

/** What each built-in store is. */
export interface FullStore extends Store {
  /** A change that never deletes always gives a value. */
  update<T>(
    key: string,
    change: (current: T | undefined) => NonNullable<T>,
    options?: WriteOptions,
  ): Promise<T>
  update<T>(
    key: string,
    change: (current: T | undefined) => T | null,
    options?: WriteOptions,
  ): Promise<T | undefined>
  /**
   * The entries whose keys start with `prefix`, in order of key.
   *
   * @example
   * const newest = await store.list<Post>('post:', { limit: 20, reverse: true })
   */
  list<T = unknown>(prefix?: string, options?: ListOptions): Promise<{ key: string; value: T }[]>
  /**
   * As `update`, for several keys: all are changed, or none is.
   *
   * @example
   * await store.updateMany<number>(['a', 'b'], ([a = 0, b = 0]) => [a - 1, b + 1])
   */
  updateMany<T>(
    keys: readonly string[],
    change: (current: Each<Values<T>, undefined>) => NoInfer<Each<Values<T>, null | undefined>>,
    options?: WriteOptions,
  ): Promise<Each<Values<T>, undefined>>
}
