import { createHash, generateKeyPairSync, X509Certificate } from 'node:crypto'
import { writeFileSync } from 'node:fs'
import { networkInterfaces } from 'node:os'
import { describe, expect, test } from 'vitest'
import { createCertificate } from '../../src/certificates/create.ts'
import { makeFolder } from '../support/folders.ts'
import { get, open } from '../support/raw-client.ts'
import { startServer } from './start.ts'

const identity = await createCertificate({ name: 'guest' })
const fingerprint = createHash('sha256')
  .update(new X509Certificate(identity.cert).raw)
  .digest('hex')

describe.each(['TLSv1.2', 'TLSv1.3'])('%s', (version) => {
  const only = { minVersion: version, maxVersion: version }

  test('works with and without SNI', async () => {
    const { port } = await startServer()
    expect(await get(port, '/', only)).toMatchObject({ status: 20, version, clean: true })
    expect((await get(port, '/', { ...only, servername: '' })).status).toBe(20)
  })

  test.each([
    ['an identity', identity, fingerprint],
    ['no identity', {}, 'nobody'],
  ])('a resumed session keeps %s', async (_, pair, text) => {
    const { port } = await startServer()
    const first = await get(port, '/who', { ...only, ...pair })
    expect(first).toMatchObject({ text, resumed: false })
    const second = await get(port, '/who', { ...only, ...pair, session: first.session })
    expect(second).toMatchObject({ text, resumed: true })
  })
})

test('TLS 1.1 is refused', async () => {
  const { port } = await startServer()
  const old = { minVersion: 'TLSv1', maxVersion: 'TLSv1.1', ciphers: 'DEFAULT@SECLEVEL=0' }
  await expect(get(port, '/', old)).rejects.toThrow()
})

test('an expired identity reaches the app', async () => {
  const { port } = await startServer()
  const expired = await createCertificate({ name: 'old', days: -1 })
  expect((await get(port, '/who', expired)).text).toMatch(/^[\da-f]{64}$/)
})

const hasIpv6 = Object.values(networkInterfaces())
  .flat()
  .some(({ address }) => address === '::1')

test.runIf(hasIpv6).each([{}, { hostname: 'localhost' }])(
  'IPv4 and IPv6 share a port, with %j',
  async (options) => {
    const { port } = await startServer(options)
    expect((await get(port, '/address')).text).toBe('127.0.0.1')
    expect((await get(port, '/address', { address: '::1' })).text).toBe('::1')
  },
)

test('hosts with keys of different types each get their own certificate', async () => {
  const rsaKey = generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey
  const key = rsaKey.export({ type: 'pkcs8', format: 'pem' })
  const rsa = await createCertificate({ name: 'rsa.test', hosts: ['rsa.test'], key })
  const dataDir = makeFolder({
    'certificates/rsa.test/cert.pem': rsa.cert,
    'certificates/rsa.test/key.pem': rsa.key,
  })
  const hostname = ['ec.test', 'rsa.test']
  const { port } = await startServer({ dataDir, hostname, listen: '127.0.0.1' })
  for (const maxVersion of ['TLSv1.2', 'TLSv1.3']) {
    for (const servername of [...hostname, '', 'other.test']) {
      const { certificate, status } = await get(port, 'gemini://rsa.test/', {
        servername,
        maxVersion,
      })
      const expected = servername === 'rsa.test' ? 'rsa.test' : 'ec.test'
      expect([status, certificate.subject.CN]).toEqual([20, expected])
    }
  }
})

test('a host is found in a handshake that comes in many pieces, hard on each other', async () => {
  const certificates = [{ hostname: 'localhost' }, { hostname: 'b.test' }]
  const { port } = await startServer({ certificates })
  for (let pieceSize = 1; pieceSize <= 40; pieceSize++) {
    const options = { servername: 'b.test', pieceSize }
    const { status, certificate } = await get(port, 'gemini://b.test/', options)
    expect([status, certificate.subject.CN]).toEqual([20, 'b.test'])
  }
})

test('a replaced pair is noticed, and a broken one leaves the last good one', async () => {
  const pairs = await Promise.all(
    ['first', 'second'].map((name) => createCertificate({ name, hosts: ['localhost'] })),
  )
  const folder = makeFolder(pairs[0])
  const { port, printed } = await startServer({
    cert: `${folder}/cert`,
    key: `${folder}/key`,
    listen: '127.0.0.1',
  })
  const name = async () => (await get(port, '/')).certificate.subject.CN
  writeFileSync(`${folder}/cert`, pairs[1].cert)
  await printed(/does not fit.*last good pair/)
  expect(await name()).toBe('first')
  writeFileSync(`${folder}/key`, pairs[1].key)
  await expect.poll(name, { timeout: 10_000 }).toBe('second')
})

test('a change of certificate drops no connection, old or new', async () => {
  const pairs = await Promise.all(
    ['first', 'second'].map((name) => createCertificate({ name, hosts: ['localhost'] })),
  )
  const folder = makeFolder(pairs[0])
  const { port } = await startServer({
    cert: `${folder}/cert`,
    key: `${folder}/key`,
    listen: '127.0.0.1',
  })
  const waiting = await open(port)
  async function askUntilChanged() {
    for (let count = 0; count < 5000; count++) {
      const { status, clean, certificate } = await get(port, '/')
      expect([status, clean]).toEqual([20, true])
      if (certificate.subject.CN === 'second') return true
    }
    return false
  }
  const readers = Array.from({ length: 16 }, askUntilChanged)
  for (const name of ['cert', 'key']) writeFileSync(`${folder}/${name}`, pairs[1][name])
  expect(await Promise.all(readers)).not.toContain(false)
  waiting.socket.write('gemini://localhost/\r\n')
  expect((await waiting.finished).status).toBe(20)
})

test.runIf(process.platform === 'linux').each([[['localhost']], [['localhost', 'b.test']]])(
  'a PROXY header counts from a listed peer alone, with the hosts %j',
  async (hosts) => {
    const certificates = hosts.map((hostname) => ({ hostname }))
    const options = {
      certificates,
      listen: '127.0.0.1',
      proxyProtocol: ['127.0.0.2/32'],
      maxConnectionsPerAddress: 1,
    }
    const { port } = await startServer(options)
    const proxied = (address) => ({
      from: '127.0.0.2',
      prelude: `PROXY TCP4 ${address} 192.0.2.9 1 1965\r\n`,
    })
    await open(port, proxied('192.0.2.1'))
    expect((await get(port, '/address', proxied('192.0.2.1'))).status).toBe(41)
    expect((await get(port, '/address', proxied('192.0.2.2'))).text).toBe('192.0.2.2')
    expect((await get(port, '/address')).text).toBe('127.0.0.1')
    await expect(get(port, '/', { from: '127.0.0.2' })).rejects.toThrow()
    await expect(get(port, '/', { ...proxied('192.0.2.3'), from: '127.0.0.3' })).rejects.toThrow()
  },
)
