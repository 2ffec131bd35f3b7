import type { X509Certificate } from 'node:crypto'
import { fingerprintOf, parseFingerprint } from './fingerprint.ts'
import { commonNameOf, expiryOf } from './inspect.ts'

/** Clients make identities on the spot, by a clock or in a time zone that may be off. */
const CLOCK_SKEW_MS = 24 * 60 * 60 * 1000

/** A visitor's client certificate. */
export class Identity {
  readonly x509: X509Certificate
  /** SHA-256 of the certificate, in bare lower-case hex. This is what tells visitors apart. */
  readonly fingerprint: string

  constructor(x509: X509Certificate) {
    this.x509 = x509
    this.fingerprint = fingerprintOf(x509)
  }

  /** The common name. Visitors choose it freely, so it proves nothing. */
  get name(): string | undefined {
    return commonNameOf(this.x509)
  }

  get pem(): string {
    return this.x509.toString()
  }

  /** Whether it is out of date: past its end, or more than a day before its start. */
  get expired(): boolean {
    const now = Date.now()
    const hasStarted = Date.parse(this.x509.validFrom) <= now + CLOCK_SKEW_MS
    return !(hasStarted && now <= expiryOf(this.x509).getTime())
  }

  matches(pemOrFingerprint: string): boolean {
    return parseFingerprint(pemOrFingerprint) === this.fingerprint
  }
}
