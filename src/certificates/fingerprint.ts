import { createHash, X509Certificate } from 'node:crypto'

export function fingerprintOf(certificate: X509Certificate): string {
  return createHash('sha256').update(certificate.raw).digest('hex')
}

/**
 * Reads a certificate in PEM, or a SHA-256 fingerprint: hex in either case, with or without colons
 * or spaces, or base64, and with or without a label such as `SHA256:`.
 */
export function parseFingerprint(text: string): string | undefined {
  if (text.includes('-----BEGIN CERTIFICATE-----')) {
    try {
      return fingerprintOf(new X509Certificate(text))
    } catch {
      return undefined
    }
  }
  const value = text.trim().replace(/^sha-?256(?: fingerprint)?\s*[:=/]\s*/i, '')
  const hex = value.replace(/[\s:-]/g, '')
  if (/^[\da-f]{64}$/i.test(hex)) return hex.toLowerCase()
  return /^[\w+/-]{43}=?$/.test(value) ? Buffer.from(value, 'base64').toString('hex') : undefined
}

export function requireFingerprint(text: string): string {
  const fingerprint = parseFingerprint(text)
  if (fingerprint) return fingerprint
  throw new TypeError(`"${text}" is not a SHA-256 fingerprint (64 hex digits) or a PEM certificate`)
}
