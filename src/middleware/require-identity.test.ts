import { webcrypto } from 'node:crypto'
import { X509CertificateGenerator } from '@peculiar/x509'
import { expect, test } from 'vitest'
import { createIdentity } from '../client/index.ts'
import { assertStatus, visitor } from '../testing/index.ts'
import { requireIdentity } from './index.ts'

const visit = (options, who) => visitor([requireIdentity(options), () => 'in'], who).get('/')

test('60 with none, 62 when out of date, 61 when not listed or turned down', async () => {
  const identity = await createIdentity('listed')
  const fingerprints = [`SHA256:${identity.fingerprint.toUpperCase()}`]
  assertStatus(await visit({ message: 'Who?' }), 60, 'Who?')
  assertStatus(await visit({}, { expired: true }), 62)
  assertStatus(await visit({ fingerprints }, { identity }), 20)
  assertStatus(await visit({ fingerprints }, { name: 'listed' }), 61)
  assertStatus(await visit({ fingerprints: [] }, { identity }), 61)
  assertStatus(await visit({ fingerprints, allow: async () => false }, { identity }), 61)
})

test("a CA's signature counts, and its name alone does not", async () => {
  const algorithm = { name: 'ECDSA', namedCurve: 'P-256', hash: 'SHA-256' }
  const newKeys = () => webcrypto.subtle.generateKey(algorithm, false, ['sign', 'verify'])
  const [ca, member] = [await newKeys(), await newKeys()]
  const issue = async (subject, { publicKey }, { privateKey: signingKey }) => {
    const fields = { subject, issuer: 'CN=ca', publicKey, signingKey, signingAlgorithm: algorithm }
    return (await X509CertificateGenerator.create(fields)).toString('pem')
  }
  const options = { ca: await issue('CN=ca', ca, ca) }
  assertStatus(await visit(options, { identity: { cert: await issue('CN=m', member, ca) } }), 20)
  assertStatus(
    await visit(options, { identity: { cert: await issue('CN=m', member, member) } }),
    61,
  )
})

test.each([
  { fingerprint: 'a' },
  { fingerprints: undefined },
  { fingerprints: ['abc'] },
  'abc',
  () => false,
])('the mistake %j does not let everyone in', (options) =>
  expect(() => requireIdentity(options)).toThrow(TypeError),
)
