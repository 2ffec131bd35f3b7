import type { X509Certificate } from 'node:crypto'
import { LRUCache } from 'lru-cache'
import { fingerprintOf, parseFingerprint } from './fingerprint.ts'
import { commonNameOf, expiryOf } from './inspect.ts'

/** Clients make identities on the spot, by a clock or in a time zone that may be off. */
const CLOCK_SKEW_MS = 24 * 60 * 60 * 1000

interface Metadata {
  fingerprint: string
  start: number
  end: number
}

/** By a certificate's bytes. Working these out takes a twentieth of a request, and a visitor makes many. */
const known = new LRUCache<string, Metadata>({
  maxSize: 1024 * 1024,
  sizeCalculation: (_, bytes) => bytes.length,
})

function factsOf(x509: X509Certificate): Metadata {
  const bytes = x509.raw.toString('latin1')
  let facts = known.get(bytes)
  if (!facts) {
    facts = {
      fingerprint: fingerprintOf(x509),
      start: Date.parse(x509.validFrom),
      end: expiryOf(x509).getTime(),
    }
    known.set(bytes, facts)
  }
  return facts
}

/** A visitor's client certificate. */
export class Identity {
  readonly x509: X509Certificate
  /** SHA-256 of the certificate, in bare lower-case hex. This is what tells visitors apart. */
  readonly fingerprint: string
  readonly #facts: Metadata

  constructor(x509: X509Certificate) {
    this.x509 = x509
    this.#facts = factsOf(x509)
    this.fingerprint = this.#facts.fingerprint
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
    const hasStarted = this.#facts.start <= now + CLOCK_SKEW_MS
    return !(hasStarted && now <= this.#facts.end)
  }

  matches(pemOrFingerprint: string): boolean {
    return parseFingerprint(pemOrFingerprint) === this.fingerprint
  }
}
