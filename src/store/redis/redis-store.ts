import { KeyedMutex } from '../../disk/mutex.ts'
import { GeminiError } from '../../protocol/gemini-error.ts'
import { warnOfUnknownOptions } from '../../warnings/options.ts'
import { type Log, unfailing } from '../../warnings/standard-streams.ts'
import type { Carrier } from '../carrier.ts'
import { type Backend, type Change, JsonStore, type Range, type Row } from '../json-store.ts'
import type { FullStore } from '../store.ts'
import { redisCarrier } from './carrier.ts'
import { RedisLink } from './link.ts'
import { memberOf, Order } from './order.ts'
import { Primary } from './primary.ts'
import { COMPARE_AND_SET, EXPIRY, ORDER, PREFIX } from './scripts.ts'
import { parseRedisUrl, type Whereabouts } from './url.ts'

const MAX_ATTEMPTS = 200

export interface RedisOptions {
  /** Told when the server goes away and comes back. Standard error by default. */
  log?: (message: string) => void
}

/** A store in Redis or Valkey, which several machines can share. While it is away, calls throw a 41. */
export function redisStore(url: string, options: RedisOptions = {}): FullStore {
  warnOfUnknownOptions('redisStore', options, ['log'])
  return new JsonStore(new RedisBackend(parseRedisUrl(url), unfailing(options.log)))
}

class RedisBackend implements Backend {
  readonly carrier: Carrier
  readonly #link: RedisLink
  readonly #order: Order
  /** Within a process writes to a key take turns, so that only other processes can make one retry. */
  readonly #mutex = new KeyedMutex()

  constructor(where: Whereabouts, log: Log) {
    const primary = new Primary(where)
    this.#link = new RedisLink(primary, log)
    this.#order = new Order(this.#link)
    this.carrier = redisCarrier(primary, where.database, this.#link, log)
  }

  async read(key: string): Promise<string | undefined> {
    return ((await this.#link.send('GET', PREFIX + key)) as string | null) ?? undefined
  }

  swap(keys: string[], change: Change, ttl: number | undefined): Promise<void> {
    const names = [ORDER, EXPIRY, ...keys.map((key) => PREFIX + key)]
    return this.#mutex.withLocks(keys, async () => {
      let current = (await Promise.all(keys.map((key) => this.read(key)))).map((text) => text ?? '')
      for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
        const changed = change(current.map((text) => text || undefined))
        const values = keys.flatMap((key, at) => [
          memberOf(key),
          current[at] ?? '',
          changed[at] ?? '',
        ])
        const outcome = await this.#link.send(
          'EVAL',
          COMPARE_AND_SET,
          `${names.length}`,
          ...names,
          `${ttl ?? ''}`,
          ...values,
        )
        if (outcome === 1) return
        current = outcome as string[]
      }
      throw new GeminiError(41, 'The store is too busy; try again soon')
    })
  }

  list(range: Range): Promise<Row[]> {
    return this.#order.list(range)
  }

  unlessStalled<T>(work: () => Promise<T>): Promise<T> {
    return this.#link.unlessStalled(work)
  }

  check(): Promise<void> {
    return this.#link.check()
  }

  close(): Promise<void> {
    this.#order.close()
    return this.#link.close()
  }
}
