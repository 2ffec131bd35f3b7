import { LRUCache } from 'lru-cache'
import { Reply } from '../app/replies/reply.ts'
import { withTraits } from '../app/routing/traits.ts'
import type { AnyContext, Handler } from '../app/types.ts'
import { networkOf } from '../protocol/address.ts'
import { type Store, UNLESS_STALLED } from '../store/store.ts'
import { warnOfUnknownOptions } from '../warnings/options.ts'
import { checkRate, takeStoredToken, takeToken } from './bucket.ts'

export interface RateLimitOptions {
  /** Requests in a burst. 60 by default. */
  limit?: number | undefined
  /** Milliseconds in which that many are earned back. A minute by default. */
  window?: number | undefined
  /** Whom to count. A visitor with no identity is counted by address. */
  by?: 'address' | 'identity' | ((c: AnyContext) => string) | undefined
  /** Buckets kept in memory. The one unused for longest is forgotten first. */
  maxKeys?: number | undefined
  /** Counts here. By default in memory, or where the server's workers and machines share counts. */
  store?: Store | undefined
  /** Tells this limit from others in a store. By default its settings and the order of creation. */
  name?: string | undefined
}

const KEYS = {
  address: (c: AnyContext) => networkOf(c.remoteAddress),
  identity: (c: AnyContext) => c.identity?.fingerprint ?? networkOf(c.remoteAddress),
}

let unnamedLimits = 0
/** Limits with one name have one count, which so outlasts a reload. */
const namedBuckets = new Map<string, LRUCache<string, number>>()

/**
 * Answers 44, with the seconds to wait, to whoever asks too often.
 *
 * @example
 * app.use('/search', rateLimit({ limit: 10, window: 60_000 }))
 */
export function rateLimit(options: RateLimitOptions = {}): Handler {
  warnOfUnknownOptions('rateLimit', options, ['limit', 'window', 'by', 'maxKeys', 'store', 'name'])
  const {
    limit = 60,
    window = 60_000,
    by = 'address',
    maxKeys = 100_000,
    store,
    name: ownName,
  } = options
  const name = ownName ?? `${limit}/${window}#${unnamedLimits++}`
  const rate = checkRate({ limit, window })
  const keyOf = typeof by === 'function' ? by : KEYS[by]
  if (!keyOf)
    throw new TypeError(`A rate limit is by "address", "identity" or a function, not "${by}"`)
  // By size rather than `max`, which would allocate all of it now.
  const buckets =
    namedBuckets.get(name) ??
    new LRUCache<string, number>({ maxSize: maxKeys, sizeCalculation: () => 1 })
  if (ownName !== undefined) namedBuckets.set(name, buckets)
  const answer = (wait: number) => (wait > 0 ? new Reply(44, String(wait)) : undefined)

  function takeLocally(key: string): number {
    const { fullAt, wait } = takeToken(rate, buckets.get(key))
    buckets.set(key, fullAt)
    return wait
  }

  return withTraits<Handler>({ role: 'limit' }, function rateLimit(c) {
    if (c.exchange.environment.isBuild) return undefined
    const key = keyOf(c)
    const shared = store ?? c.exchange.environment.limitStore
    if (!shared) return answer(takeLocally(key))
    const take = () => takeStoredToken(shared, `propus:rate:${name}:${key}`, rate)
    // While the store is down or silent each process counts for itself, so that pages stay up and still limited.
    return (shared[UNLESS_STALLED]?.(take) ?? take()).catch(() => takeLocally(key)).then(answer)
  })
}
