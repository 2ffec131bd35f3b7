import { networkOf } from '../../protocol/address.ts'
import type { Store } from '../../store/store.ts'
import { type Rate, takeStoredToken } from '../bucket.ts'

/** One address may try this many names' worth, and all addresses together this much on one name. */
const SPREAD = 10

/** Limits guesses at a password. Identities cost nothing to make, so they play no part in it. */
export class LoginAttempts {
  readonly #store: Store
  readonly #buckets: [key: string, rate: Rate][]

  constructor(store: Store, rate: Rate, who: { realm: string; name: string; address: string }) {
    const network = networkOf(who.address)
    const name = `propus:attempts:${who.realm}:${who.name.normalize('NFKC').toLowerCase().slice(0, 256)}`
    const wide = { ...rate, limit: rate.limit * SPREAD }
    this.#store = store
    this.#buckets = [
      [`${name}:${network}`, rate],
      [`propus:attempts:${rate.limit}/${rate.window}:${network}`, wide],
      [name, wide],
    ]
  }

  /** Counted before the check, so that guesses made at once all count. Gives the seconds to wait. */
  async take(): Promise<number> {
    for (const [key, rate] of this.#buckets) {
      const wait = await takeStoredToken(this.#store, key, rate)
      if (wait > 0) return wait
    }
    return 0
  }

  /** A right password was no guess. Wrong ones before it still count. */
  async refund(): Promise<void> {
    for (const [key, { limit, window }] of this.#buckets) {
      await this.#store.update<number>(key, (fullAt = 0) => fullAt - window / limit, {
        ttl: window,
      })
    }
  }
}
