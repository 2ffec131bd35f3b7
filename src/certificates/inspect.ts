import type { X509Certificate } from 'node:crypto'
import { hostPattern } from '../protocol/host.ts'
import { attributesOf } from './names.ts'

export function commonNameOf(certificate: X509Certificate): string | undefined {
  return attributesOf(certificate.subject).find(([name]) => name === 'CN')?.[1]
}

/** The hosts that a server's certificate is for: its alternative names, or else its common name. */
export function hostsOf(certificate: X509Certificate): string[] {
  const entries = (certificate.subjectAltName ?? '').matchAll(/(?:^|, )(?:DNS|IP Address):([^,]+)/g)
  const names = [...entries].map(([, name]) => name as string)
  return (names.length > 0 ? names : [commonNameOf(certificate) ?? '']).flatMap((name) => {
    try {
      return [hostPattern(name)]
    } catch {
      return []
    }
  })
}

export function expiryOf(certificate: X509Certificate): Date {
  return new Date(certificate.validTo)
}

export function dayOf(date: Date): string {
  return date.toISOString().slice(0, 10)
}
