import { createPrivateKey, type KeyObject, X509Certificate } from 'node:crypto'
import { resolve } from 'node:path'
import { causeOf } from '../disk/errors.ts'
import { readSmallFile } from '../disk/small-file.ts'
import { decodeText } from '../disk/text-encoding.ts'
import type { KeyPair } from './create.ts'
import { dayOf, expiryOf } from './inspect.ts'

/** A path, or the contents in PEM or DER. */
export type Source = string | Uint8Array

export interface LoadedPair extends KeyPair {
  x509: X509Certificate
  /** Absent for what was given as contents. */
  certFile: string | undefined
  keyFile: string | undefined
  keyBytes: Buffer
}

interface Material {
  bytes: Buffer
  pem: string | undefined
  file: string | undefined
  /** How an error names it. */
  label: string
}

const PEM_CERTIFICATE = /-----BEGIN CERTIFICATE-----[^-]*-----END CERTIFICATE-----/g

/** Loads a chain and its key, in any usual form, as PEM. Each error names the file and the cause. */
export function loadPair(sources: { cert: Source; key: Source }, passphrase?: string): LoadedPair {
  const certMaterial = read(sources.cert, 'certificate')
  const keyMaterial = read(sources.key, 'key')
  const chain = parseChain(certMaterial)
  const key = parseKey(keyMaterial, passphrase)

  const x509 = chain.find((certificate) => certificate.checkPrivateKey(key))
  if (!x509) throw new Error(`The ${keyMaterial.label} does not fit the ${certMaterial.label}`)
  const ordered = [x509, ...chain.filter((certificate) => certificate !== x509)]
  return {
    cert: ordered.map((certificate) => `${certificate.toString().trim()}\n`).join(''),
    key: key.export({ type: 'pkcs8', format: 'pem' }).toString(),
    x509,
    certFile: certMaterial.file,
    keyFile: keyMaterial.file,
    keyBytes: keyMaterial.bytes,
  }
}

export function refuseExpired({ x509, certFile }: LoadedPair): void {
  if (expiryOf(x509).getTime() >= Date.now()) return
  throw new Error(
    `The certificate ${certFile ?? 'given'} expired on ${dayOf(expiryOf(x509))}. ` +
      'Replace it, or keep its key with "propus cert renew"',
  )
}

export function loadCertificates(source: Source): [X509Certificate, ...X509Certificate[]] {
  return parseChain(read(source, 'certificate'))
}

function read(source: Source, what: string): Material {
  const isPath = typeof source === 'string' && source !== '' && !/\n|-----/.test(source)
  const label = isPath ? `${what} file ${source}` : `${what} given`
  let bytes: Buffer
  try {
    bytes = isPath ? readSmallFile(source) : Buffer.from(source)
  } catch (error) {
    throw new Error(`Cannot read the ${label}: ${causeOf(error)}`, { cause: error })
  }
  if (bytes.toString().trim() === '') throw new Error(`The ${label} is empty`)
  const text = decodeText(bytes)
  const pem = text.includes('-----BEGIN ') ? text.replace(/^[ \t]+|\r/gm, '') : undefined
  return { bytes, pem, label, file: isPath ? resolve(source) : undefined }
}

function parseChain({ bytes, pem, label }: Material): [X509Certificate, ...X509Certificate[]] {
  try {
    const [first = bytes, ...others] = pem?.match(PEM_CERTIFICATE) ?? []
    return [new X509Certificate(first), ...others.map((block) => new X509Certificate(block))]
  } catch (error) {
    throw new Error(`The ${label} holds no valid certificate in PEM or DER`, { cause: error })
  }
}

function parseKey({ bytes, pem, label }: Material, passphrase = ''): KeyObject {
  // Deno reads no key from a file that also holds certificates.
  const forms = pem
    ? [{ key: pem.replace(PEM_CERTIFICATE, '').trim(), passphrase }]
    : (['pkcs8', 'sec1', 'pkcs1'] as const).map((type) => ({
        key: bytes,
        format: 'der' as const,
        type,
      }))
  for (const form of forms) {
    try {
      return createPrivateKey(form)
    } catch {
      // DER does not say which form it is in, so the next is tried.
    }
  }
  if (pem?.includes('ENCRYPTED')) {
    throw new Error(`The ${label} is locked with a passphrase. Unlock it with "openssl pkey"`)
  }
  throw new Error(`The ${label} holds no valid private key in PEM or DER`)
}
