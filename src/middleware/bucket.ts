import type { Store } from '../store/store.ts'

/** A token bucket that holds `limit` tokens, and refills from empty in `window` milliseconds. */
export interface Rate {
  limit: number
  window: number
}

export function checkRate(rate: Rate): Rate {
  if (rate.limit >= 1 && rate.window > 0 && Number.isFinite(rate.limit + rate.window)) return rate
  throw new RangeError('A rate needs a limit of 1 or more, and a window above 0 milliseconds')
}

/**
 * Takes a token. A bucket's whole state is one number, the time at which it will be full again.
 * `wait` is 0, or the seconds until there is a token.
 */
export function takeToken({ limit, window }: Rate, fullAt = 0): { fullAt: number; wait: number } {
  const now = Date.now()
  const interval = window / limit
  // A clock that was set back must not lock anyone out for longer than one token takes.
  const debt = Math.min(Math.max(fullAt - now, 0), window)
  const excess = debt + interval - window
  // The margin absorbs rounding, which could otherwise cost the last token.
  if (excess > interval / 100) return { fullAt: now + debt, wait: Math.ceil(excess / 1000) }
  return { fullAt: now + debt + interval, wait: 0 }
}

export async function takeStoredToken(store: Store, key: string, rate: Rate): Promise<number> {
  let wait = 0
  const take = (fullAt: number | undefined) => {
    const bucket = takeToken(rate, fullAt)
    wait = bucket.wait
    return bucket.fullAt
  }
  await store.update(key, take, { ttl: rate.window })
  return wait
}
