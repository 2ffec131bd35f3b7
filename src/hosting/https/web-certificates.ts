import { isIP } from 'node:net'
import type { Settings } from '../../config/settings.ts'
import { CertificateSet } from '../../server/certificate-set.ts'
import { resolveCertificates } from '../../server/host-certificates.ts'
import type { Credential } from '../../server/transports/transport.ts'
import { logToStderr } from '../../warnings/standard-streams.ts'

const CHECK_MS = 500

/** The certificates that browsers are shown. They have nothing to do with those that Gemini's readers pin. */
export interface WebCertificates {
  /** `host` is the one that a handshake names. */
  credentialFor(host: string | undefined): Credential | undefined
  /** Whether a browser that came for this host would be shown a certificate for it. */
  covers(host: string): boolean
  /** What an authority expects at its challenge's address, while an order is under way. */
  answerTo?(token: string): Promise<string | undefined>
  /** Begins to keep them current for these hosts. After a reload, an order that has failed is tried again at once. */
  start(hosts: string[], isReload: boolean): void
  stop(): void
}

/** It reads the files that the config names, and throws if they are of no use. It contacts nobody. */
export async function prepareCertificates({
  web,
  options,
}: Settings): Promise<WebCertificates | undefined> {
  if (!web.https) return undefined
  const { acme, email, acmeCa, cert, key } = web.https
  const { dataDir } = options
  if (acme !== undefined) {
    const { AcmeCertificates } = await import('./acme-certificates.ts')
    return new AcmeCertificates({ acme, email, acmeCa }, dataDir)
  }
  const own = await resolveCertificates([{ cert, key }], { appHosts: [], dataDir, tls: {} })
  const set = new CertificateSet(own, {}, logToStderr, () => 'Browsers refuse it from then on')
  let timer: NodeJS.Timeout | undefined
  return {
    credentialFor: () => set.credentials.fallback,
    covers: (host) =>
      set.certificates.some(({ pair: { x509 } }) =>
        isIP(host) ? x509.checkIP(host) : x509.checkHost(host),
      ),
    start() {
      timer = setInterval(() => set.look(), CHECK_MS).unref()
    },
    stop: () => clearInterval(timer),
  }
}
