import { networkOf } from '../protocol/address.ts'
import type { Store } from '../store/store.ts'
import { type Rate, takeStoredToken } from './bucket.ts'

/** One address may try this many names' worth, and all addresses together this much on one name. */
const SPREAD = 10

/** Limits guesses at a password. Identities cost nothing to make, so they play no part in it. */
export class LoginAttempts {
  readonly #store: Store
  readonly #rate: Rate
  readonly #keys: { own: string; address: string; name: string }

  constructor(store: Store, rate: Rate, who: { realm: string; name: string; address: string }) {
    const prefix = `propus:attempts:${who.realm}`
    const address = `${prefix}:address:${networkOf(who.address)}`
    const name = `name:${who.name.normalize('NFKC').toLowerCase().slice(0, 256)}`
    this.#store = store
    this.#rate = rate
    this.#keys = { own: `${address}:${name}`, address, name: `${prefix}:${name}` }
  }

  /** Counted before the check, so that guesses made at once all count. Gives the seconds to wait. */
  async take(): Promise<number> {
    const { own, address, name } = this.#keys
    const wide = { ...this.#rate, limit: this.#rate.limit * SPREAD }
    return (
      (await takeStoredToken(this.#store, own, this.#rate)) ||
      (await takeStoredToken(this.#store, address, wide)) ||
      takeStoredToken(this.#store, name, wide)
    )
  }

  forgive(): Promise<void> {
    return this.#store.delete(this.#keys.own)
  }
}
