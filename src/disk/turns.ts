/** Lets tasks with the same key run one after another. */
export class Turns {
  readonly #last = new Map<string, Promise<unknown>>()

  take<T>(key: string, task: () => Promise<T>): Promise<T> {
    const result = (this.#last.get(key) ?? Promise.resolve()).then(task)
    const forget = () => this.#last.get(key) === settled && this.#last.delete(key)
    const settled: Promise<unknown> = result.then(forget, forget)
    this.#last.set(key, settled)
    return result
  }
}
