import { isIP } from 'node:net'
import { dayOf, expiryOf } from '../../certificates/inspect.ts'
import { type LoadedPair, loadCertificates, loadPair } from '../../certificates/load.ts'
import type { Config } from '../../config/schema.ts'
import { errorCode } from '../../disk/errors.ts'
import { messageOf, printable } from '../../protocol/printable.ts'
import { afterGivingUpRoot } from '../../runtime/privileges.ts'
import { credentialOf } from '../../server/host-certificates.ts'
import type { Credential } from '../../server/transports/transport.ts'
import { logToStderr } from '../../warnings/standard-streams.ts'
import { warn } from '../../warnings/warnings.ts'
import { AcmeFolder, type Failure } from './acme-folder.ts'
import { orderCertificate } from './acme-order.ts'
import type { WebCertificates } from './web-certificates.ts'

const LETS_ENCRYPT = 'https://acme-v02.api.letsencrypt.org/directory'
/** No public authority vouches for these. */
const PRIVATE_NAME = /^[^.]+$|\.(localhost|local|internal|test|example|invalid|onion|home\.arpa)$/
const MINUTE_MS = 60_000
/** The wait doubles after each failure. Let's Encrypt allows five failures an hour for one name. */
const BACK_OFF = { firstMs: 2 * MINUTE_MS, maxMs: 6 * 60 * MINUTE_MS }
/** The clock may jump, and another process may have renewed, so no sleep is longer than this. */
const SLEEP = { minMs: 500, maxMs: 10 * MINUTE_MS }
/** A pair's file is looked at again after this time. */
const FRESH_MS = 1000
const MAX_CAUSE_CHARACTERS = 1000

type AcmeSettings = Pick<NonNullable<NonNullable<Config['web']>['https']>, 'email' | 'acmeCa'> & {
  acme: string
}

interface Held {
  pair: LoadedPair | undefined
  credential: Credential | undefined
  version: string
  checkedAt: number
}

/** Gets a certificate for each host from an authority, and renews it when a third of its life is left. */
export class AcmeCertificates implements WebCertificates {
  readonly #directoryUrl: string
  readonly #email: string | undefined
  readonly #ca: string | undefined
  readonly #folder: AcmeFolder
  readonly #held = new Map<string, Held>()
  /** They are kept here too, since a full disk must not make the orders come without pause. */
  readonly #failures = new Map<string, Failure>()
  #hosts = new Set<string>()
  /** A failure before this time holds no order back. */
  #forgivenAt = 0
  #timer: NodeJS.Timeout | undefined

  constructor({ acme, email, acmeCa }: AcmeSettings, dataDir: string) {
    this.#directoryUrl = acme === 'letsencrypt' ? LETS_ENCRYPT : acme
    this.#email = email
    this.#ca = acmeCa && loadCertificates(acmeCa).join('\n')
    this.#folder = new AcmeFolder(dataDir, this.#directoryUrl)
  }

  credentialFor(host: string | undefined): Credential | undefined {
    // With another host's certificate, a browser at least says what is wrong.
    const [first] = this.#hosts
    const chosen = host !== undefined && this.#hosts.has(host) ? host : first
    return chosen === undefined ? undefined : this.#heldFor(chosen).credential
  }

  covers(host: string): boolean {
    return this.#hosts.has(host) && this.#heldFor(host).pair !== undefined
  }

  answerTo(token: string): Promise<string | undefined> {
    return this.#folder.answerTo(token)
  }

  warningsOn(hosts: string[]): string[] {
    const left = hosts.filter((host) => !this.#canHave(host))
    const why = 'an authority needs a public name with no wildcard'
    return left.length > 0 ? [`No HTTPS certificate is ordered for ${left.join(', ')}: ${why}`] : []
  }

  start(hosts: string[], isReload: boolean): void {
    this.#hosts = new Set(hosts.filter((host) => this.#canHave(host)))
    if (isReload) this.#forgivenAt = Date.now()
    for (const host of this.#hosts) {
      if (this.#retryTimeOf(host) <= Date.now()) continue
      warn(
        `The last order for ${host} failed: ${this.#failureOf(host)?.cause}. ${this.#nextTryOf(host)}`,
      )
    }
    // A file that was written in a moment of being root would be root's.
    afterGivingUpRoot(() => this.#sleep(0))
  }

  stop(): void {
    this.#hosts = new Set()
    clearTimeout(this.#timer)
  }

  #canHave(host: string): boolean {
    const isRefused = this.#directoryUrl === LETS_ENCRYPT && PRIVATE_NAME.test(host)
    return !host.includes('*') && !isIP(host) && !isRefused
  }

  #sleep(milliseconds: number): void {
    if (this.#hosts.size > 0) this.#timer = setTimeout(() => this.#renewAll(), milliseconds).unref()
  }

  async #renewAll(): Promise<void> {
    for (const host of this.#hosts) {
      if (!this.#isDue(host)) continue
      // Whoever held the lock before may have done the work, or have failed at it.
      const renew = async () => {
        if (this.#isDue(host)) await this.#order(host).catch((error) => this.#fail(host, error))
      }
      await this.#folder.withLock(renew).catch((error) => this.#fail(host, error))
    }
    const next = Math.min(...[...this.#hosts].map((host) => this.#dueTimeOf(host)))
    this.#sleep(Math.min(Math.max(next - Date.now(), SLEEP.minMs), SLEEP.maxMs))
  }

  async #order(host: string): Promise<void> {
    const folder = this.#folder
    const made = await orderCertificate({
      directoryUrl: this.#directoryUrl,
      ca: this.#ca,
      email: this.#email,
      accountKey: await folder.accountKey(),
      host,
      offer: (token, answer) => folder.offer(token, answer),
      withdraw: (token) => folder.withdraw(token),
    })
    const pair = loadPair(made)
    if (!pair.x509.checkHost(host)) throw new Error('the authority gave one for another name')
    if (renewalTimeOf(pair) <= Date.now())
      throw new Error("the new one is due for renewal already. Is this machine's clock right?")
    await folder.keepPair(host, made)
    // Without this, a pair that cannot be read back would be ordered again and again.
    if (this.#heldFor(host, true).pair?.cert !== pair.cert)
      throw new Error('the new one cannot be read back')
    logToStderr(
      `Got an HTTPS certificate for ${host}, which expires on ${dayOf(expiryOf(pair.x509))}`,
    )
  }

  async #fail(host: string, error: unknown): Promise<void> {
    // A reload has brought other settings meanwhile, which this must not hold back.
    if (!this.#hosts.has(host)) return
    const cause = causeOfFailure(error)
    const failure = { count: (this.#failureOf(host)?.count ?? 0) + 1, at: Date.now(), cause }
    this.#failures.set(host, failure)
    await this.#folder.keepFailure(host, failure).catch(() => {})
    const { pair } = this.#heldFor(host)
    const meanwhile = pair
      ? `The last one stays in use, and expires on ${dayOf(expiryOf(pair.x509))}`
      : 'The host is served over plain HTTP meanwhile'
    logToStderr(
      printable(
        `Cannot get an HTTPS certificate for ${host}: ${cause}. ${meanwhile}. ${this.#nextTryOf(host)}`,
      ),
    )
  }

  #nextTryOf(host: string): string {
    const minutes = Math.ceil((this.#retryTimeOf(host) - Date.now()) / MINUTE_MS)
    return `The next try is in ${minutes} min, or at a reload by SIGHUP`
  }

  #isDue(host: string): boolean {
    return this.#hosts.has(host) && this.#dueTimeOf(host) <= Date.now()
  }

  #dueTimeOf(host: string): number {
    const { pair } = this.#heldFor(host, true)
    return Math.max(pair ? renewalTimeOf(pair) : 0, this.#retryTimeOf(host))
  }

  #retryTimeOf(host: string): number {
    const { at = 0, count = 0 } = this.#failureOf(host) ?? {}
    // A failure in the future was dated by a clock that has been set right since.
    if (at <= this.#forgivenAt || at > Date.now()) return 0
    return at + Math.min(BACK_OFF.firstMs * 2 ** (count - 1), BACK_OFF.maxMs)
  }

  #failureOf(host: string): Failure | undefined {
    const [own, kept] = [this.#failures.get(host), this.#folder.failureOf(host)]
    return own && !(kept && kept.count >= own.count) ? own : kept
  }

  /** Any process may have ordered the pair, so its file is followed. One that is missing is looked for each time. */
  #heldFor(host: string, isExact = false): Held {
    const last = this.#held.get(host)
    const checkedAt = performance.now()
    if (last?.pair && !isExact && checkedAt - last.checkedAt < FRESH_MS) return last
    const version = this.#folder.versionOf(host)
    const pair = (version !== last?.version && this.#folder.pairOf(host)) || last?.pair
    if (pair !== last?.pair) this.#failures.delete(host)
    const credential = pair === last?.pair ? last?.credential : pair && credentialOf(pair, {})
    const held = { pair, credential, version, checkedAt }
    this.#held.set(host, held)
    return held
  }
}

function causeOfFailure(error: unknown): string {
  const code = errorCode(error) ?? ''
  const said = messageOf(error).replace(/\.$/, '').slice(0, MAX_CAUSE_CHARACTERS) || code
  return /SELF_SIGNED|^UNABLE_TO_(GET_ISSUER|VERIFY)/.test(code)
    ? `the authority's own certificate is not trusted (${said}). Name its root in acme-ca`
    : said
}

function renewalTimeOf({ x509 }: LoadedPair): number {
  const [start, end] = [Date.parse(x509.validFrom), expiryOf(x509).getTime()]
  return end - (end - start) / 3
}
