/** To be awaited between the steps of long work. It throws once the work's reader has left. */
export type Pause = () => Promise<void> | undefined

/** What has been worked out from an index, by name, until the index changes. */
export class Views {
  readonly #byKey = new Map<string, Promise<unknown>>()

  /** Callers that come meanwhile share the work. If its first reader leaves, the next one takes it up. */
  async get<T>(key: string, make: () => Promise<T>): Promise<T> {
    for (let known = this.#byKey.get(key); known; known = this.#byKey.get(key)) {
      try {
        return (await known) as T
      } catch {
        if (this.#byKey.get(key) === known) this.#byKey.delete(key)
      }
    }
    const making = make()
    this.#byKey.set(key, making)
    return making
  }

  clear(): void {
    this.#byKey.clear()
  }
}
