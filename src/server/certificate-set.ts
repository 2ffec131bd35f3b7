import { statSync } from 'node:fs'
import type { TlsOptions } from 'node:tls'
import { dayOf, expiryOf } from '../certificates/inspect.ts'
import { type LoadedPair, refuseExpired } from '../certificates/load.ts'
import { messageOf, printable } from '../protocol/printable.ts'
import { credentialsOf, type HostCertificate, load } from './host-certificates.ts'
import type { Credentials } from './transports/transport.ts'

const DAY_MS = 24 * 60 * 60 * 1000
const WARNING_DAYS = 30

/** The certificates in use. It follows their files, and warns before they expire. */
export class CertificateSet {
  certificates: HostCertificate[]
  credentials: Credentials
  readonly #tls: TlsOptions
  readonly #adviceOn: (pair: LoadedPair) => string
  readonly #log: (message: string) => void
  /** For each certificate: how its files looked when they were last read, and at the last look. */
  readonly #stamps: { read: string; seen: string }[]
  #warnedAt = 0

  /** `adviceOn` ends the warning that a pair will expire. */
  constructor(
    certificates: HostCertificate[],
    tls: TlsOptions,
    log: (message: string) => void,
    adviceOn = howToRenew,
  ) {
    this.#adviceOn = adviceOn
    this.certificates = certificates
    this.credentials = credentialsOf(certificates, tls)
    this.#tls = tls
    this.#log = (message) => log(printable(message))
    this.#stamps = certificates.map(({ pair }) => ({ read: stampOf(pair), seen: '' }))
  }

  /** To be called now and then. Files are read once they have stood still, as a pair is two writes. */
  look(): void {
    for (const [index, stamp] of this.#stamps.entries()) {
      const now = stampOf((this.certificates[index] as HostCertificate).pair)
      if (now !== stamp.read && now === stamp.seen) {
        stamp.read = now
        this.#replace(index)
      }
      stamp.seen = now
    }
    if (Date.now() - this.#warnedAt > DAY_MS) this.#warnOfExpiry()
  }

  #replace(index: number): void {
    const old = this.certificates[index] as HostCertificate
    try {
      const pair = load(old.sources, this.#tls)
      refuseExpired(pair)
      const certificates = this.certificates.with(index, { ...old, pair })
      this.credentials = credentialsOf(certificates, this.#tls)
      this.certificates = certificates
      this.#warnedAt = 0
      this.#log(`Loaded the changed certificate of ${old.hosts[0]}`)
    } catch (error) {
      this.#log(`${messageOf(error)}. The last good pair stays in use`)
    }
  }

  #warnOfExpiry(): void {
    this.#warnedAt = Date.now()
    for (const { hosts, pair } of this.certificates) {
      const expiry = expiryOf(pair.x509)
      const left = expiry.getTime() - Date.now()
      if (left > WARNING_DAYS * DAY_MS) continue
      this.#log(
        `The certificate of ${hosts[0]} (${pair.certFile ?? 'given as contents'}) ` +
          `${left > 0 ? 'expires' : 'expired'} on ${dayOf(expiry)}. ` +
          this.#adviceOn(pair),
      )
    }
  }
}

function howToRenew({ certFile = 'FILE', keyFile = 'FILE' }: LoadedPair): string {
  return `To keep its key: propus cert renew -c ${certFile} -k ${keyFile}`
}

function stampOf({ certFile, keyFile }: LoadedPair): string {
  const stamps = [certFile, keyFile].map((file) => {
    try {
      const stats = file === undefined ? undefined : statSync(file)
      // Deno gives ctime in whole seconds.
      return `${stats?.ino} ${stats?.size} ${stats?.ctimeMs} ${stats?.mtimeMs}`
    } catch {
      return 'unreadable'
    }
  })
  return stamps.join()
}
