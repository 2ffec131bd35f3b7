import { setTimeout as sleep } from 'node:timers/promises'
import { LRUCache } from 'lru-cache'
import { timerDelay } from '../../protocol/timers.ts'
import { CrawlRefusal } from './crawl-refusal.ts'
import type { Deadline } from './deadline.ts'

const MAX_HOSTS = 100_000
/** The wait after a 44, in seconds. The usual one is for a server that names none. */
const PAUSE = { least: 1, usual: 60, most: 24 * 60 * 60 }

/** Keeps the requests to each host apart. Its times are by `performance.now()`. */
export class Pacer {
  readonly #delay: number
  readonly #turnAt = timesByHost()
  readonly #pausedUntil = timesByHost()

  constructor(delay: number) {
    this.#delay = delay
  }

  /** Resolves when the host may be asked. A pause that outlasts the deadline is not waited for. */
  async waitForTurn(host: string, { at, signal }: Deadline): Promise<void> {
    for (;;) {
      const now = performance.now()
      const pausedUntil = this.#pausedUntil.get(host) ?? 0
      if (pausedUntil > Math.max(at, now)) {
        const seconds = Math.ceil((pausedUntil - now) / 1000)
        throw new CrawlRefusal(
          'SLOW_DOWN',
          `${host} has asked to be left alone for ${seconds} s more`,
        )
      }
      const wait = Math.max(pausedUntil, this.#turnAt.get(host) ?? 0) - now
      if (wait <= 0) return void this.#turnAt.set(host, now + this.#delay)
      await sleep(timerDelay(Math.ceil(wait)), undefined, { signal })
    }
  }

  /** `meta` is that of a 44. */
  pause(host: string, meta: string): void {
    const asked = Number(/^\d+/.exec(meta.trim())?.[0] ?? PAUSE.usual)
    const until = performance.now() + 1000 * Math.min(Math.max(asked, PAUSE.least), PAUSE.most)
    this.#pausedUntil.set(host, Math.max(until, this.#pausedUntil.get(host) ?? 0))
  }
}

/** By size rather than `max`, which would allocate all of it now. */
function timesByHost(): LRUCache<string, number> {
  return new LRUCache({ maxSize: MAX_HOSTS, sizeCalculation: () => 1 })
}
