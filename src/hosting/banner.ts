import { dayOf } from '../certificates/inspect.ts'
import type { Capsule } from '../config/capsule.ts'
import type { Server } from '../index.ts'
import { table } from './report.ts'

export function banner(
  { url, addresses, port, certificates }: Server,
  facts: Capsule['facts'],
): string {
  const rows = [
    ...facts,
    ['Listening', `${addresses.join(' and ')}, port ${port}`],
    ...certificates.map(({ fingerprint, expires, hosts }) => [
      'Certificate',
      `SHA256:${fingerprint}, expires ${dayOf(expires)}${certificates.length > 1 ? ` (${hosts[0]})` : ''}`,
    ]),
  ]
  return `Serving ${url}\n${table(rows, '  ')}`
}
