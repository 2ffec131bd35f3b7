/** A symbol, since a program's own store may have a method of any name. */
export const CHECK = Symbol.for('propus.checkStore')

export interface WriteOptions {
  /** Milliseconds until the entry expires. Without it, it never does. */
  ttl?: number | undefined
}

/** JSON values, other than null, by key. Once a write's promise has resolved, the write is as safe as the store is. */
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
  close(): Promise<void>
}
