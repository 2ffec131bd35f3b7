/** Lets tasks with the same key run one after another. */
export class KeyedMutex {
  readonly #last = new Map<string, Promise<unknown>>()

  withLock<T>(key: string, task: () => Promise<T>): Promise<T> {
    return this.withLocks([key], task)
  }

  withLocks<T>(keys: string[], task: () => Promise<T>): Promise<T> {
    const result = Promise.all(keys.map((key) => this.#last.get(key))).then(task)
    const forget = () => {
      for (const key of keys) if (this.#last.get(key) === settled) this.#last.delete(key)
    }
    const settled: Promise<unknown> = result.then(forget, forget)
    for (const key of keys) this.#last.set(key, settled)
    return result
  }
}

/** Lets only so many tasks run at once. The others wait: those of the lowest rank first, and else in order. */
export class PrioritySemaphore {
  #free: number
  readonly #waiting: { rank: number; start(): void }[] = []

  constructor(count: number) {
    this.#free = count
  }

  async withPermit<T>(task: () => Promise<T>, rank = 0): Promise<T> {
    const place = this.#waiting.findLastIndex((other) => other.rank <= rank) + 1
    if (this.#free > 0) this.#free--
    else await new Promise<void>((start) => this.#waiting.splice(place, 0, { rank, start }))
    try {
      return await task()
    } finally {
      const next = this.#waiting.shift()
      if (next) next.start()
      else this.#free++
    }
  }
}
