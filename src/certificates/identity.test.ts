import { X509Certificate } from 'node:crypto'
import { afterEach, expect, test, vi } from 'vitest'
import { createCertificate } from './create.ts'
import { Identity } from './identity.ts'

const { cert } = await createCertificate({ name: 'guest', days: 10 })
const identity = new Identity(new X509Certificate(cert))
const DAY = 86_400_000

afterEach(() => vi.useRealTimers())

test('a fingerprint matches in any common spelling', () => {
  const { fingerprint, x509 } = identity
  const spellings = [
    cert,
    fingerprint,
    `SHA256:${fingerprint.toUpperCase()}`,
    `sha256 Fingerprint=${x509.fingerprint256}\n`,
    x509.fingerprint256.replaceAll(':', ' '),
    `SHA256:${Buffer.from(fingerprint, 'hex').toString('base64')}`,
  ]
  expect(spellings.filter((spelling) => !identity.matches(spelling))).toEqual([])
  expect(['', fingerprint.slice(1), '0'.repeat(64)].some((text) => identity.matches(text))).toBe(
    false,
  )
})

test.each([
  [-3, true],
  [-1.5, false],
  [9, false],
  [11, true],
])('%d days on, expired is %s', (days, expired) => {
  vi.setSystemTime(Date.now() + days * DAY)
  expect(identity.expired).toBe(expired)
})
