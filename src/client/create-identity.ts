import { X509Certificate } from 'node:crypto'
import { createCertificate } from '../certificates/create.ts'
import { fingerprintOf } from '../certificates/fingerprint.ts'

export interface ClientIdentity {
  /** In PEM, as is the key. */
  cert: string
  key: string
  fingerprint: string
}

/** Makes a self-signed client certificate. With negative `days`, it has already expired. */
export async function createIdentity(
  name: string,
  { days }: { days?: number } = {},
): Promise<ClientIdentity> {
  const pair = await createCertificate({ name, days })
  return { ...pair, fingerprint: fingerprintOf(new X509Certificate(pair.cert)) }
}
