import type { X509Certificate } from 'node:crypto'
import { hostPattern } from '../protocol/host.ts'

export function commonNameOf(certificate: X509Certificate): string | undefined {
  // Node prints one attribute a line, escaped as in RFC 2253, and nothing for an empty subject.
  const name = /(?:^| \+ )CN=(.*?)(?: \+ |$)/m.exec(certificate.subject ?? '')?.[1]
  return name?.replace(/\\([\dA-F]{2}|.)/g, (_, escaped: string) =>
    escaped.length === 2 ? String.fromCharCode(Number.parseInt(escaped, 16)) : escaped,
  )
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
