import { deserialize } from '../../store/json.ts'

/** A subscriber that is this far behind is dropped. */
const MAX_BACKLOG = { messages: 10_000, characters: 4 * 1024 * 1024 }

/** A topic's messages form one chain, of which each subscriber holds only its own place. */
export interface Link {
  text: string
  /** Of all the messages up to this one. */
  count: number
  characters: number
  next?: Link
}

const DONE = { done: true, value: undefined } as const

/** What one subscriber has yet to hear. */
export class Subscription<T> implements AsyncIterableIterator<T> {
  readonly #topic: string
  readonly #onEnd: () => void
  /** The last that it has heard. */
  #place: Link | undefined
  /** Once it has ended, the last that it may still hear. */
  #last: Link | undefined
  #failure: Error | undefined
  readonly #waiting: (() => void)[] = []

  constructor(topic: string, place: Link, onEnd: () => void) {
    this.#topic = topic
    this.#place = place
    this.#onEnd = onEnd
  }

  [Symbol.asyncIterator](): this {
    return this
  }

  async next(): Promise<IteratorResult<T>> {
    while (this.#place && this.#place !== this.#last) {
      const { next } = this.#place
      if (next) {
        this.#place = next
        return { done: false, value: deserialize(next.text) }
      }
      await new Promise<void>((wake) => this.#waiting.push(wake))
    }
    if (this.#failure) throw this.#failure
    return DONE
  }

  async return(): Promise<IteratorResult<T>> {
    this.#place = undefined
    this.endAt(undefined)
    return DONE
  }

  /** Told of each new message. */
  notice(newest: Link): void {
    const { count, characters } = this.#place ?? newest
    if (
      newest.count - count > MAX_BACKLOG.messages ||
      newest.characters - characters > MAX_BACKLOG.characters
    ) {
      this.#failure = new RangeError(
        `A subscriber of "${this.#topic}" fell behind by more than ${MAX_BACKLOG.messages} messages or ${MAX_BACKLOG.characters} characters`,
      )
      this.return()
    }
    this.#wake()
  }

  endAt(last: Link | undefined): void {
    this.#last = last
    this.#onEnd()
    this.#wake()
  }

  #wake(): void {
    for (const wake of this.#waiting.splice(0)) wake()
  }
}
