import { Reply } from '../../app/replies/reply.ts'
import { withTraits } from '../../app/routing/traits.ts'
import { textOf } from '../../app/texts.ts'
import type { AnyContext, Handler, Middleware } from '../../app/types.ts'
import { parseFingerprint } from '../../certificates/fingerprint.ts'
import type { Identity } from '../../certificates/identity.ts'
import { GeminiError } from '../../protocol/gemini-error.ts'
import { pathToUrl } from '../../protocol/path.ts'
import type { Store } from '../../store/store.ts'
import { warnOfUnknownOptions } from '../../warnings/options.ts'
import { checkRate } from '../bucket.ts'
import { currentIdentity, demandIdentity } from '../valid-identity.ts'
import { makeCode } from './codes.ts'
import { accountKey, type Device, Devices } from './devices.ts'
import { placeFinder } from './place.ts'
import { type PasswordCheck, Prompts } from './prompts.ts'

export interface LoginOptions {
  /** Gives the account's id, or `true` if that is the name, or else nothing or `false`. */
  check(...given: Parameters<PasswordCheck>): ReturnType<PasswordCheck>
  /** The path at which `prompts` is mounted, within its app or from the root. */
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
  /** An account's devices, the oldest first. */
  devices(c: AnyContext, account: string): Promise<Device[]>
  /** Logs one of an account's devices out, and tells whether it was one. */
  revoke(c: AnyContext, account: string, fingerprint: string): Promise<boolean>
  /** Makes a code by which one more device can join the visitor's account within ten minutes, at `path/code`. */
  code(c: AnyContext): Promise<string>
  /** Stands for the visitor's account in the store, if they are logged in. @internal */
  ownerOf(c: AnyContext): Promise<string | undefined>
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
  const terms = { check, ttl, rate: checkRate({ limit: attempts, window }) }
  const storeOf = (c: AnyContext) => options.store ?? c.store
  const promptsOf = (c: AnyContext) => new Prompts(c, storeOf(c), placeOf(c), terms)
  const isAtPrompts = (c: AnyContext) =>
    `${c.exchange.request.path}/`.startsWith(`${placeOf(c).path}/`)

  /** A test's visitor who starts logged in is linked here, before anything else is asked or done. */
  async function devicesOf(c: AnyContext): Promise<Devices> {
    const place = placeOf(c)
    const devices = new Devices(storeOf(c), place)
    const identity = currentIdentity(c)
    if (identity)
      await c.exchange.environment.seedLogin?.(place.realm, (account) =>
        devices.link(identity, account, ttl),
      )
    return devices
  }

  async function accountOf(c: AnyContext): Promise<string | undefined> {
    const identity = currentIdentity(c)
    return identity && (await devicesOf(c)).accountOf(identity.fingerprint)
  }

  async function loginPrompts(c: AnyContext): Promise<Reply> {
    if (!isAtPrompts(c)) throw new Error(`Mount the login's prompts at its path, "${path}"`)
    await devicesOf(c)
    return promptsOf(c).answer()
  }

  const required = withTraits<Handler>({ role: 'guard' }, async function loginRequired(c) {
    demandIdentity(c)
    c.locals.account = await accountOf(c)
    if (c.locals.account !== undefined) return undefined
    // After an upload, a redirect would say that it had been saved.
    if (c.upload)
      return new Reply(61, textOf(c, 'loginNeededToUpload', { path: pathToUrl(placeOf(c).path) }))
    // A guard on the whole capsule would otherwise redirect the prompts to themselves.
    return isAtPrompts(c) ? loginPrompts(c) : promptsOf(c).begin()
  })
  const placeOf = placeFinder(
    { path, home, name: options.name },
    { prompts: loginPrompts, required },
  )

  return {
    prompts: loginPrompts,
    required,
    optional: withTraits<Handler>({ role: 'helper' }, async function loginOptional(c) {
      c.locals.account = await accountOf(c)
    }),
    async logout(c) {
      const identity = currentIdentity(c)
      if (identity) await (await devicesOf(c)).unlink(identity.fingerprint)
      return new Reply(30, placeOf(c).home)
    },
    link: async (c, account) => (await devicesOf(c)).link(demandIdentity(c), account, ttl),
    devices: async (c, account) => (await devicesOf(c)).list(account, c.identity?.fingerprint),
    async revoke(c, account, typed) {
      const fingerprint = parseFingerprint(typed)
      return fingerprint !== undefined && (await devicesOf(c)).revoke(account, fingerprint)
    },
    async code(c) {
      const { fingerprint } = demandIdentity(c)
      const account = await accountOf(c)
      if (account === undefined) throw new GeminiError(61, textOf(c, 'loginNeeded'))
      return makeCode(storeOf(c), placeOf(c).realm, { account, fingerprint })
    },
    async ownerOf(c) {
      const account = await accountOf(c)
      return account === undefined ? undefined : accountKey(placeOf(c).realm, account)
    },
  }
}
