import { pathSecret } from '../../app/logging/path-secret.ts'
import { Reply } from '../../app/replies/reply.ts'
import { textOf } from '../../app/texts.ts'
import type { AnyContext, Awaitable } from '../../app/types.ts'
import type { Identity } from '../../certificates/identity.ts'
import { networkOf } from '../../protocol/address.ts'
import { pathToUrl } from '../../protocol/path.ts'
import type { Store } from '../../store/store.ts'
import { type Rate, takeStoredToken } from '../bucket.ts'
import { isSameSecret } from '../same-secret.ts'
import { demandIdentity } from '../valid-identity.ts'
import { ask } from '../validate.ts'
import { LoginAttempts } from './attempts.ts'
import { takeCode } from './codes.ts'
import { Devices } from './devices.ts'
import type { Place } from './place.ts'

const PENDING_TTL_MS = 15 * 60 * 1000

export type PasswordCheck = (
  name: string,
  password: string,
  c: AnyContext,
) => Awaitable<string | boolean | undefined | null>

export interface Terms {
  check: PasswordCheck
  rate: Rate
  ttl: number | undefined
}

/** A login that has been begun. */
interface Pending {
  returnTo?: string
  name?: string
  nonce?: string
}

/** One request's way through a login's questions. */
export class Prompts {
  readonly #c: AnyContext
  readonly #store: Store
  readonly #place: Place
  readonly #terms: Terms
  readonly #identity: Identity
  readonly #key: string

  constructor(c: AnyContext, store: Store, place: Place, terms: Terms) {
    this.#c = c
    this.#store = store
    this.#place = place
    this.#terms = terms
    this.#identity = demandIdentity(c)
    this.#key = `propus:login:${place.realm}:${this.#identity.fingerprint}`
  }

  /** Sends the visitor to the first question, and afterwards back here. */
  async begin(): Promise<Reply> {
    await this.#remember({ returnTo: pathToUrl(this.#c.exchange.request.path) })
    return this.#goTo('')
  }

  async answer(): Promise<Reply> {
    const step = this.#c.exchange.request.path.slice(this.#place.path.length + 1)
    if (step === '') return this.#askName()
    if (step === 'code') return this.#goToSecret('code/', {})
    const pending = (await this.#store.get<Pending>(this.#key)) ?? {}
    const isAt = (start: string) =>
      pending.nonce !== undefined && isSameSecret(start + pending.nonce, step)
    if (isAt('code/')) return this.#askCode(pending)
    if (pending.name && isAt('')) return this.#askPassword(pending.name, pending)
    return this.#goTo(step.startsWith('code/') ? '/code' : '')
  }

  #askName(): Awaitable<Reply> {
    const name = this.#c.input?.trim().normalize()
    return name ? this.#goToSecret('', { name }) : new Reply(10, textOf(this.#c, 'loginName'))
  }

  async #askPassword(name: string, pending: Pending): Promise<Reply> {
    const { input, remoteAddress: address } = this.#c
    const question = () => textOf(this.#c, 'loginPassword', { name })
    if (!input) return ask(11, question, this.#c)
    const guesses = new LoginAttempts(this.#store, this.#terms.rate, {
      realm: this.#place.realm,
      name,
      address,
    })
    const wait = await guesses.take()
    if (wait > 0) return new Reply(44, String(wait))
    const verdict = await this.#terms.check(name, input, this.#c)
    if (!verdict) return ask(11, question, this.#c, textOf(this.#c, 'loginPasswordWrong'))
    if (verdict !== true && typeof verdict !== 'string') {
      throw new TypeError("A login's check must give the account's id as a string, or a boolean")
    }
    await guesses.refund()
    return this.#admit(verdict === true ? name : verdict, pending)
  }

  async #askCode(pending: Pending): Promise<Reply> {
    const { input, remoteAddress } = this.#c
    const { realm } = this.#place
    const question = () => textOf(this.#c, 'loginCode')
    if (!input) return ask(10, question, this.#c)
    const key = `propus:attempts:code:${realm}:${networkOf(remoteAddress)}`
    const wait = await takeStoredToken(this.#store, key, this.#terms.rate)
    if (wait > 0) return new Reply(44, String(wait))
    const voucher = await takeCode(this.#store, realm, input)
    // A device that has been revoked must not come back by a code that it made before.
    const isGood =
      voucher &&
      (await new Devices(this.#store, this.#place).accountOf(voucher.fingerprint)) ===
        voucher.account
    return isGood
      ? this.#admit(voucher.account, pending)
      : ask(10, question, this.#c, textOf(this.#c, 'loginCodeWrong'))
  }

  async #admit(account: string, { returnTo }: Pending): Promise<Reply> {
    await new Devices(this.#store, this.#place).link(this.#identity, account, this.#terms.ttl)
    await this.#store.delete(this.#key)
    return new Reply(30, returnTo ?? this.#place.home)
  }

  /** The answer goes to a secret path, or a link elsewhere could log a reader in as its author. */
  async #goToSecret(start: string, more: Pending): Promise<Reply> {
    const nonce = pathSecret()
    await this.#remember({ ...more, nonce })
    return this.#goTo(`/${start}${nonce}`)
  }

  #goTo(step: string): Reply {
    return new Reply(30, pathToUrl(this.#place.path) + step || '/')
  }

  #remember(more: Pending): Promise<unknown> {
    return this.#store.update<Pending>(this.#key, (old) => ({ ...old, ...more }), {
      ttl: PENDING_TTL_MS,
    })
  }
}
