import { createHmac, randomBytes } from 'node:crypto'
import { pathSecret } from '../app/logging/path-secret.ts'
import { Reply } from '../app/replies/reply.ts'
import { matchRoutes } from '../app/routing/match-routes.ts'
import { traitsOf, withTraits } from '../app/routing/traits.ts'
import { textOf } from '../app/texts.ts'
import type { AnyContext, Middleware } from '../app/types.ts'
import type { Identity } from '../certificates/identity.ts'
import type { Store } from '../store/store.ts'
import { warnOfUnknownOptions } from '../warnings/options.ts'
import { isSameSecret } from './same-secret.ts'
import { demandIdentity } from './valid-identity.ts'

const SECRET_KEY = 'propus:csrf-secret'

export interface CsrfOptions {
  /** The route parameter that holds the token. */
  param?: string
  /** Where the secret behind all tokens is kept. `c.store` by default. */
  store?: Store
}

export type CsrfGuard = Middleware<{ identity: Identity }> & {
  /** The visitor's token, to put in a link. With no identity, a word that the guard refuses. */
  token(c: AnyContext): Promise<string>
}

/**
 * Guards a route that changes something, or a group of them. Any capsule can link here with a ready-made query, but
 * none can know the visitor's token.
 *
 * @example
 * const guard = csrf()
 * app.get('/', async (c) => gmi`=> /vote/${await guard.token(c)} Vote`)
 * app.get('/vote/:csrf', guard, vote)
 */
export function csrf(options: CsrfOptions = {}): CsrfGuard {
  warnOfUnknownOptions('csrf', options, ['param', 'store'])
  const { param = 'csrf', store } = options
  async function token(c: AnyContext): Promise<string> {
    if (!c.identity) return 'anonymous'
    const hmac = createHmac('sha256', await secretIn(store ?? c.store))
    return pathSecret(hmac.update(`${c.host} ${c.identity.fingerprint}`).digest())
  }

  const guard: Middleware = async function csrf(c) {
    demandIdentity(c)
    const route = takesParam(c) ? c : routeBehind(c)
    const refuse = () => new Reply(59, textOf(c, 'linkNotYours'))
    if (!route) return refuse()
    if (takesParam(route))
      return isSameSecret(route.params[param] ?? '', await token(c)) ? undefined : refuse()
    if (route.origin?.handlers.some((handler) => traitsOf(handler).hasSecretPath)) return undefined
    throw new Error(`csrf() needs a route with the parameter ":${param}", as in "/vote/:${param}"`)
  }

  function takesParam({ origin, params }: Pick<AnyContext, 'origin' | 'params'>): boolean {
    return param in params || (origin?.pattern.names.includes(param) ?? false)
  }

  return Object.assign(withTraits({ role: 'guard' }, guard), { token }) as CsrfGuard
}

/** As middleware, the guard runs before a route has been chosen. This is the one that will be. */
function routeBehind(c: AnyContext): Pick<AnyContext, 'origin' | 'params'> | undefined {
  if (c.origin?.kind === 'get' || c.origin?.kind === 'titan') return c
  const { host, path, upload } = c.exchange.request
  for (const { origin, params, frame } of matchRoutes(c.scope, {
    host,
    path,
    router: upload ? 'uploads' : 'reads',
  })) {
    if (origin.kind === 'get' || origin.kind === 'titan')
      return { origin, params: { ...frame.params, ...params } }
  }
  return undefined
}

async function secretIn(store: Store): Promise<string> {
  const make = (kept?: string) => kept ?? randomBytes(32).toString('hex')
  return (await store.get<string>(SECRET_KEY)) ?? ((await store.update(SECRET_KEY, make)) as string)
}
