import { pathSecret } from '../app/logging/path-secret.ts'
import { Reply } from '../app/replies/reply.ts'
import { withTraits } from '../app/routing/traits.ts'
import type { AnyContext, Awaitable, Handler, Middleware } from '../app/types.ts'
import type { Identity } from '../certificates/identity.ts'
import { pathToUrl } from '../protocol/path.ts'
import type { Store } from '../store/store.ts'
import { warnOfUnknownOptions } from '../warnings/options.ts'
import { checkRate } from './bucket.ts'
import { LoginAttempts } from './login-attempts.ts'
import { isSameSecret } from './same-secret.ts'
import { currentIdentity, demandIdentity } from './valid-identity.ts'

const PENDING_TTL_MS = 15 * 60 * 1000

export interface LoginOptions {
  /** Gives the account's id, or `true` if that is the name, or else nothing or `false`. */
  check(
    name: string,
    password: string,
    c: AnyContext,
  ): Awaitable<string | boolean | undefined | null>
  /** The whole path at which `prompts` is mounted. */
  path?: string
  /** Where a visitor goes after logging out, or in with no page to go back to. */
  home?: string
  /** Guesses at one name from one address, and the milliseconds in which they are earned back. */
  attempts?: number
  window?: number
  /** Milliseconds until a device must log in again. Never, by default. */
  ttl?: number
  /** `c.store` by default. */
  store?: Store
  /** Logins with the same name share their devices. The host and `path` by default. */
  name?: string
}

export interface Login {
  /** Asks for a name and a password. Mount it at `path`. */
  prompts: Handler
  /** Sends a visitor who is not logged in to the prompts, and afterwards back. */
  required: Middleware<{ identity: Identity; locals: { account: string } }>
  /** Sets `c.locals.account` if the visitor is logged in. */
  optional: Middleware<{ locals: { account: string | undefined } }>
  /** Unlinks this device, and redirects home. Put `csrf` in front of it. */
  logout: Handler
  /** Links the visitor's certificate to an account without asking, as after signing up. */
  link(c: AnyContext, account: string): Promise<void>
}

interface Pending {
  returnTo?: string
  name?: string
  nonce?: string
}

/**
 * Links certificates to accounts by name and password, so that one person can use several devices.
 *
 * @example
 * const login = passwordLogin({ check: (name, password) => verifyPassword(password, hashes.get(name)) })
 * app.mount('/login', login.prompts)
 * app.get('/me', login.required, (c) => gmi`Hello, ${c.locals.account}`)
 */
export function passwordLogin(options: LoginOptions): Login {
  warnOfUnknownOptions('passwordLogin', options, [
    'check',
    'path',
    'home',
    'attempts',
    'window',
    'ttl',
    'store',
    'name',
  ])
  const { check, home = '/', attempts = 5, window = 15 * 60_000, ttl } = options
  const path = (options.path ?? '/login').replace(/\/$/, '')
  if (typeof check !== 'function') throw new TypeError('passwordLogin needs a check function')
  const rate = checkRate({ limit: attempts, window })
  const storeOf = (c: AnyContext) => options.store ?? c.store
  const keyOf = (kind: 'account' | 'login', c: AnyContext) =>
    `propus:${kind}:${options.name ?? c.host + path}:${demandIdentity(c).fingerprint}`

  const link = (c: AnyContext, account: string) =>
    storeOf(c).set(keyOf('account', c), account, { ttl })
  const accountOf = (c: AnyContext) =>
    currentIdentity(c) && storeOf(c).get<string>(keyOf('account', c))
  const remember = (c: AnyContext, more: Pending) =>
    storeOf(c).update<Pending>(keyOf('login', c), (old) => ({ ...old, ...more }), {
      ttl: PENDING_TTL_MS,
    })

  async function askName(c: AnyContext): Promise<Reply> {
    const name = c.input?.trim().normalize()
    if (!name) return new Reply(10, 'Name')
    // The password goes to a secret path, or a link elsewhere could log a reader in as its author.
    const nonce = pathSecret()
    await remember(c, { name, nonce })
    return new Reply(30, `${path}/${nonce}`)
  }

  async function askPassword(c: AnyContext): Promise<Reply> {
    const store = storeOf(c)
    const { name, nonce, returnTo } = (await store.get<Pending>(keyOf('login', c))) ?? {}
    if (!name || !isSameSecret(`${path}/${nonce}`, c.path)) return new Reply(30, path)
    if (!c.input) return new Reply(11, `Password for ${name}`)

    const who = { realm: options.name ?? c.host + path, name, address: c.remoteAddress }
    const guesses = new LoginAttempts(store, rate, who)
    const wait = await guesses.take()
    if (wait > 0) return new Reply(44, String(wait))
    const verdict = await check(name, c.input, c)
    if (!verdict) return new Reply(11, `Wrong name or password. Password for ${name}`)
    if (verdict !== true && typeof verdict !== 'string') {
      throw new TypeError("A login's check must give the account's id as a string, or a boolean")
    }
    await link(c, verdict === true ? name : verdict)
    await Promise.all([guesses.refund(), store.delete(keyOf('login', c))])
    return new Reply(30, returnTo ?? home)
  }

  const isAtPrompts = (c: AnyContext) => `${c.path}/`.startsWith(`${path}/`)

  function loginPrompts(c: AnyContext): Promise<Reply> {
    if (!isAtPrompts(c)) throw new Error(`Mount the login's prompts at its path, "${path}"`)
    demandIdentity(c)
    return c.path.length <= path.length + 1 ? askName(c) : askPassword(c)
  }

  return {
    link,
    prompts: loginPrompts,
    required: withTraits<Handler>({ role: 'guard' }, async function loginRequired(c) {
      demandIdentity(c)
      c.locals.account = await accountOf(c)
      if (c.locals.account !== undefined) return
      // A guard on the whole capsule would otherwise redirect the prompts to themselves.
      if (isAtPrompts(c)) return loginPrompts(c)
      await remember(c, { returnTo: pathToUrl(c.exchange.request.path) })
      return new Reply(30, path)
    }),
    optional: withTraits<Handler>({ role: 'helper' }, async function loginOptional(c) {
      c.locals.account = await accountOf(c)
    }),
    logout: async function logout(c) {
      if (currentIdentity(c)) await storeOf(c).delete(keyOf('account', c))
      return new Reply(30, home)
    },
  }
}
