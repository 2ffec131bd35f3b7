import {
  createPrivateKey,
  createPublicKey,
  generateKeyPairSync,
  type KeyObject,
  webcrypto,
} from 'node:crypto'
import { isIP } from 'node:net'

const DAY_MS = 24 * 60 * 60 * 1000
const MAX_COMMON_NAME = 64
/** Clients pin a certificate, so an expiry would only ever bring them a warning. */
const DEFAULT_DAYS = 36_500

/** A certificate and its private key, in PEM. */
export interface KeyPair {
  cert: string
  key: string
}

export interface CertificateOptions {
  name: string
  /** With hosts it is a server's certificate; without, a client's identity. */
  hosts?: string[]
  /** Days from now until it expires. A negative number makes one that has expired. */
  days?: number | undefined
  /** The private key to certify, in PEM. A new P-256 key by default. */
  key?: string | undefined
}

/** Makes a self-signed X.509 v3 certificate. */
export async function createCertificate({
  name,
  hosts = [],
  days = DEFAULT_DAYS,
  key: keyPem,
}: CertificateOptions): Promise<KeyPair> {
  // It must be the version that acme-client uses. Two versions share one registry of algorithms, and break each other.
  const x509 = await import('@peculiar/x509')

  const key = keyPem
    ? createPrivateKey(keyPem)
    : generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey
  const algorithm = signingAlgorithm(key)
  const commonName = [...name].slice(0, MAX_COMMON_NAME).join('')
  const alternativeNames = hosts.map((value) => ({
    type: isIP(value) ? ('ip' as const) : ('dns' as const),
    value,
  }))

  const certificate = await x509.X509CertificateGenerator.createSelfSigned(
    {
      name: new x509.Name([{ CN: [{ utf8String: commonName }] }]),
      // Backdated, for clients whose clock is behind.
      notBefore: new Date(Date.now() + (Math.min(days, 0) - 1) * DAY_MS),
      notAfter: new Date(Date.now() + days * DAY_MS),
      signingAlgorithm: algorithm,
      keys: await toWebKeys(key, algorithm),
      extensions: [
        new x509.BasicConstraintsExtension(false),
        ...(hosts.length > 0 ? [new x509.SubjectAlternativeNameExtension(alternativeNames)] : []),
      ],
    },
    webcrypto as never,
  )
  return {
    cert: `${certificate.toString('pem')}\n`,
    key: key.export({ type: 'pkcs8', format: 'pem' }).toString(),
  }
}

type Algorithm = { name: string; hash?: string; namedCurve?: string }

function signingAlgorithm(key: KeyObject): Algorithm {
  switch (key.asymmetricKeyType) {
    case 'ec':
      return { name: 'ECDSA', hash: 'SHA-256', namedCurve: `${key.export({ format: 'jwk' }).crv}` }
    case 'rsa':
      return { name: 'RSASSA-PKCS1-v1_5', hash: 'SHA-256' }
    case 'ed25519':
      return { name: 'Ed25519' }
    default:
      throw new TypeError(`Cannot sign a certificate with a key of type ${key.asymmetricKeyType}`)
  }
}

async function toWebKeys(key: KeyObject, algorithm: Algorithm) {
  const pkcs8 = key.export({ type: 'pkcs8', format: 'der' })
  const spki = createPublicKey(key).export({ type: 'spki', format: 'der' })
  return {
    privateKey: await webcrypto.subtle.importKey('pkcs8', pkcs8, algorithm, false, ['sign']),
    publicKey: await webcrypto.subtle.importKey('spki', spki, algorithm, true, ['verify']),
  }
}
