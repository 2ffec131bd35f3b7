import type { Settings } from '../../config/settings.ts'
import type { Credential } from '../../server/transports/transport.ts'

/** The certificates that browsers are shown. They have nothing to do with those that Gemini's readers pin. */
export interface WebCertificates {
  /** `host` is the one that a handshake names. */
  credentialFor(host: string | undefined): Credential | undefined
  /** Whether a browser that came for this host would be shown a certificate for it. */
  covers(host: string): boolean
  /** What an authority expects at its challenge's address, while an order is under way. */
  answerTo?(token: string): Promise<string | undefined>
  /** Names those of the hosts that will have no HTTPS, for the operator. */
  warningsOn(hosts: string[]): string[]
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
  const { OwnCertificate } = await import('./own-certificate.ts')
  return OwnCertificate.load({ cert, key }, dataDir)
}
