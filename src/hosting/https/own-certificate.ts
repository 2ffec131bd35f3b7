import { isIP } from 'node:net'
import { CertificateSet } from '../../server/certificate-set.ts'
import { type CertificateSettings, resolveCertificates } from '../../server/host-certificates.ts'
import type { Credential } from '../../server/transports/transport.ts'
import { logToStderr } from '../../warnings/standard-streams.ts'
import type { WebCertificates } from './web-certificates.ts'

const CHECK_MS = 500

/** The operator's own pair, for all hosts. It follows the pair's files. */
export class OwnCertificate implements WebCertificates {
  readonly #set: CertificateSet
  #timer: NodeJS.Timeout | undefined

  private constructor(set: CertificateSet) {
    this.#set = set
  }

  /** One that has expired is taken all the same, since it must not keep Gemini from starting. */
  static async load(files: CertificateSettings, dataDir: string): Promise<OwnCertificate> {
    const own = await resolveCertificates([files], { appHosts: [], dataDir, tls: {} })
    const advice = () => 'Browsers refuse it from then on'
    return new OwnCertificate(new CertificateSet(own, {}, logToStderr, advice))
  }

  credentialFor(): Credential {
    return this.#set.credentials.fallback
  }

  covers(host: string): boolean {
    return this.#set.certificates.some(({ pair: { x509 } }) =>
      isIP(host) ? x509.checkIP(host) : x509.checkHost(host),
    )
  }

  warningsOn(hosts: string[]): string[] {
    const left = hosts.filter((host) => !this.covers(host.replace('*', 'any')))
    return left.length > 0
      ? [
          `The certificate in web.https is not for ${left.join(', ')}, so browsers get no HTTPS there`,
        ]
      : []
  }

  start(): void {
    this.#timer = setInterval(() => this.#set.look(), CHECK_MS).unref()
  }

  stop(): void {
    clearInterval(this.#timer)
  }
}
