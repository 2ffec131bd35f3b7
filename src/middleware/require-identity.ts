import type { X509Certificate } from 'node:crypto'
import { Reply } from '../app/replies/reply.ts'
import { withTraits } from '../app/routing/traits.ts'
import { textOf } from '../app/texts.ts'
import type { AnyContext, Awaitable, Handler, Middleware } from '../app/types.ts'
import { requireFingerprint } from '../certificates/fingerprint.ts'
import type { Identity } from '../certificates/identity.ts'
import { expiryOf } from '../certificates/inspect.ts'
import { loadCertificates, type Source } from '../certificates/load.ts'
import { keepUnwritable } from '../disk/private-files.ts'
import { demandIdentity } from './valid-identity.ts'

/** Each condition that is given must hold. */
export interface IdentityOptions {
  /** The identities to let in, as fingerprints in any common spelling, or in PEM. */
  fingerprints?: string | readonly string[] | undefined
  /** The certificates, as a path or contents, of which one must have signed the identity. */
  ca?: Source | undefined
  allow?: ((identity: Identity, c: AnyContext) => Awaitable<boolean>) | undefined
  /** What the client shows when it asks for an identity. */
  message?: string | undefined
}

/**
 * Answers 60 with no identity, 62 with one that is out of date, and 61 with one that is not allowed.
 *
 * @example
 * app.use('/admin', requireIdentity({ fingerprints: [ownerFingerprint] }))
 */
export function requireIdentity(options: IdentityOptions = {}): Middleware<{ identity: Identity }> {
  refuseSlips(options)
  const { fingerprints, ca, allow, message } = options
  const listed = fingerprints && new Set([fingerprints].flat().map(requireFingerprint))
  if (typeof ca === 'string' && !ca.includes('-----')) keepUnwritable(ca)
  const authorities = ca && loadCertificates(ca)

  const traits = { role: 'check', ignoresPath: !allow } as const
  return withTraits<Handler>(traits, function requireIdentity(c) {
    const identity = demandIdentity(c, message)
    const refuse = () => new Reply(61, textOf(c, 'identityNotAllowed'))
    if (listed && !listed.has(identity.fingerprint)) return refuse()
    if (authorities && !authorities.some((issuer) => hasSigned(issuer, identity))) return refuse()
    if (authorities) c.exchange.isSignedByAuthority = true
    return (
      allow &&
      Promise.resolve(allow(identity, c)).then((verdict) => (isYes(verdict) ? undefined : refuse()))
    )
  })
}

/** A test that gives an error or a reply, as other frameworks' do, means no. */
function isYes(verdict: unknown): boolean {
  return Boolean(verdict) && !(verdict instanceof Error || verdict instanceof Reply)
}

function hasSigned(issuer: X509Certificate, { x509 }: Identity): boolean {
  const isCurrent = expiryOf(issuer).getTime() > Date.now()
  return isCurrent && x509.issuer === issuer.subject && x509.verify(issuer.publicKey)
}

/** A condition that is misspelt, or read from a variable that is not set, would let everyone in. */
function refuseSlips(options: IdentityOptions): void {
  const usage = 'requireIdentity takes { fingerprints, ca, allow, message }'
  if (typeof options !== 'object') throw new TypeError(usage)
  for (const [key, value] of Object.entries(options)) {
    if (key === 'message') continue
    if (!['fingerprints', 'ca', 'allow'].includes(key))
      throw new TypeError(`${usage}, not "${key}"`)
    if (!value) throw new TypeError(`The ${key} option of requireIdentity is empty`)
  }
}
