import { setImmediate as nextTurn } from 'node:timers/promises'
import type { Carrier } from '../../store/carrier.ts'
import { serialize } from '../../store/json.ts'
import { type Link, Subscription } from './subscription.ts'

const MAX = { messageBytes: 1024 * 1024, topicCharacters: 2048 }
const REFUSAL_MS = 10

interface Topic {
  newest: Link
  subscriptions: Set<Subscription<unknown>>
}

/** One process's subscribers. With a carrier, messages go by way of that, and so reach the other processes too. */
export class Messages {
  readonly #carrier: Carrier | undefined
  readonly #topics = new Map<string, Topic>()
  #stopListening: (() => void) | undefined
  /** The subscriptions of requests, as against those of hooks and jobs. */
  readonly #readers = new WeakSet<Subscription<unknown>>()
  #isClosedTo: 'nobody' | 'readers' | 'all' = 'nobody'

  constructor(carrier?: Carrier) {
    this.#carrier = carrier
  }

  async open(): Promise<void> {
    this.#stopListening = await this.#carrier?.listen((topic, text) => this.#deliver(topic, text))
  }

  async publish(topic: string, message: unknown): Promise<void> {
    const text = serialize(message, `A message to "${checkTopic(topic)}"`, MAX.messageBytes)
    if (this.#carrier) await this.#carrier.send(topic, text)
    else this.#deliver(topic, text)
    // Or a loop that publishes would leave the readers no turn to keep up.
    await nextTurn()
  }

  /** It ends when `signal` fires. */
  subscribe<T>(name: string, signal: AbortSignal, isReader = false): Subscription<T> {
    const topic = this.#topics.get(checkTopic(name)) ?? {
      newest: { text: '', count: 0, characters: 0 },
      subscriptions: new Set(),
    }
    const leave = () => void subscription.return()
    const subscription: Subscription<T> = new Subscription<T>(name, topic.newest, () => {
      signal.removeEventListener('abort', leave)
      if (topic.subscriptions.delete(subscription) && topic.subscriptions.size === 0)
        this.#topics.delete(name)
    })
    this.#topics.set(name, topic)
    topic.subscriptions.add(subscription)
    signal.addEventListener('abort', leave)
    if (isReader) this.#readers.add(subscription)
    if (signal.aborted) leave()
    // Not at once, or a loop that subscribes again would leave the server no turn in which to close.
    else if (this.#isClosedFor(subscription)) setTimeout(leave, REFUSAL_MS)
    return subscription
  }

  /** Each subscriber still hears what has come so far. */
  close(): void {
    this.#stopListening?.()
    this.#closeTo('all')
  }

  /** Ends the streams that wait for messages, which would otherwise keep a process that has been replaced. */
  closeToReaders(): void {
    if (this.#isClosedTo === 'nobody') this.#closeTo('readers')
  }

  #closeTo(whom: 'readers' | 'all'): void {
    this.#isClosedTo = whom
    for (const { newest, subscriptions } of this.#topics.values())
      for (const subscription of subscriptions)
        if (this.#isClosedFor(subscription)) subscription.endAt(newest)
  }

  #isClosedFor(subscription: Subscription<unknown>): boolean {
    return (
      this.#isClosedTo === 'all' ||
      (this.#isClosedTo === 'readers' && this.#readers.has(subscription))
    )
  }

  #deliver(name: string, text: string): void {
    const topic = this.#topics.get(name)
    if (!topic) return
    const { count, characters } = topic.newest
    topic.newest.next = { text, count: count + 1, characters: characters + text.length }
    topic.newest = topic.newest.next
    for (const subscription of topic.subscriptions) subscription.notice(topic.newest)
  }
}

function checkTopic(topic: string): string {
  if (typeof topic === 'string' && topic.length <= MAX.topicCharacters) return topic
  throw new TypeError(`A topic is a string of at most ${MAX.topicCharacters} characters`)
}
