import { createPrivateKey, generateKeyPairSync, X509Certificate } from 'node:crypto'
import { readFileSync, rmSync, statSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { makeFolder } from '../../test/support/folders.ts'
import { get } from '../../test/support/raw-client.ts'
import { serving } from '../../test/support/serving.ts'
import { createCertificate } from '../certificates/create.ts'
import { App, serve } from '../index.ts'
import { EVERYWHERE, LOOPBACK, listenOnAll } from './listen.ts'

const app = new App().get('/', () => 'home')
const own = await createCertificate({ name: 'a.test', hosts: ['a.test', '*.b.test'] })
const fingerprintsOf = async (options) =>
  (await serving(app, options)).certificates.map(({ fingerprint }) => fingerprint)

describe('a kept certificate', () => {
  test('is made on the first start, private, and used on the next', async () => {
    const dataDir = `${makeFolder()}/new/data`
    const first = await fingerprintsOf({ dataDir })
    expect(await fingerprintsOf({ dataDir })).toEqual(first)
    expect(statSync(`${dataDir}/certificates/localhost/key.pem`).mode & 0o777).toBe(0o600)
    const x509 = new X509Certificate(readFileSync(`${dataDir}/certificates/localhost/cert.pem`))
    expect(x509.publicKey.asymmetricKeyDetails.namedCurve).toBe('prime256v1')
    expect([x509.checkHost('localhost'), x509.checkIP('::1')]).toEqual(['localhost', '::1'])
    expect(new Date(x509.validTo).getFullYear()).toBeGreaterThan(new Date().getFullYear() + 50)
  })

  test('is one and the same for starts that race', async () => {
    const dataDir = makeFolder()
    const all = await Promise.all([1, 2, 3].map(() => fingerprintsOf({ dataDir })))
    expect(new Set(all.flat()).size).toBe(1)
  })

  test('stays with its host when the list of hosts changes', async () => {
    const dataDir = makeFolder()
    const [first] = await fingerprintsOf({ dataDir, hostname: ['a.test', 'b.test'] })
    const [added, kept] = await fingerprintsOf({ dataDir, hostname: ['c.test', 'b.test'] })
    expect([kept === first, added === first]).toEqual([true, false])
  })

  test('keeps its key when the certificate file is lost', async () => {
    const dataDir = makeFolder()
    const keyOf = async () =>
      (await get((await serving(app, { dataDir })).port, '/')).certificate.pubkey
    const key = await keyOf()
    rmSync(`${dataDir}/certificates/localhost/cert.pem`)
    expect(await keyOf()).toEqual(key)
  })

  test.each([`${'a'.repeat(40)}.${'b'.repeat(34)}.test`, 'bücher.test'])(
    'serves %s',
    async (hostname) => {
      const { port } = await serving(app, { hostname })
      expect((await get(port, `gemini://${hostname}/`)).status).toBe(20)
      expect((await get(port, '/')).status).toBe(53)
    },
  )
})

describe('your own pair', () => {
  test("serves the certificate's names and any hostname", async () => {
    const { port } = await serving(app, { ...own, hostname: 'c.test' })
    const statuses = { 'a.test': 20, 'x.b.test': 20, 'c.test': 20, 'b.test': 53, localhost: 53 }
    for (const [host, status] of Object.entries(statuses)) {
      expect((await get(port, `gemini://${host}/`)).status, host).toBe(status)
    }
  })

  const rsaKey = generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey
  test.each([
    ['pkcs8', 'pem'],
    ['pkcs8', 'der'],
    ['sec1', 'pem'],
    ['sec1', 'der'],
    ['pkcs1', 'pem'],
    ['pkcs1', 'der'],
  ])('loads as %s in %s, with a common name only', async (type, format) => {
    const key = type === 'pkcs1' ? rsaKey : createPrivateKey(own.key)
    const pem = key.export({ type: 'pkcs8', format: 'pem' })
    const { cert } = await createCertificate({ name: 'localhost', key: pem })
    const folder = makeFolder({
      cert:
        format === 'der' ? new X509Certificate(cert).raw : `\uFEFF${cert.replaceAll('\n', '\r\n')}`,
      key: key.export({ type, format }),
    })
    const { port } = await serving(app, { cert: `${folder}/cert`, key: `${folder}/key` })
    expect((await get(port, '/')).text).toBe('home')
  })

  test.each([
    [{ key: '' }, /key file .*key\.pem is empty/],
    [{ key: 'junk' }, /key file .*key\.pem holds no valid private key/],
    [{ cert: own.key }, /certificate file .*cert\.pem holds no valid certificate/],
    [{ key: rsaKey.export({ type: 'pkcs8', format: 'pem' }) }, /key\.pem does not fit .*cert\.pem/],
    [
      { key: rsaKey.export({ type: 'pkcs8', format: 'pem', cipher: 'aes256', passphrase: 'x' }) },
      /key\.pem is locked with a passphrase/,
    ],
    [{ days: -3 }, /cert\.pem expired on \d{4}-/],
  ])('fault %# names the file and the cause', async ({ days, ...changes }, message) => {
    const pair = { ...(await createCertificate({ name: 'a.test', days })), ...changes }
    const folder = makeFolder({ 'cert.pem': pair.cert, 'key.pem': pair.key })
    const files = { cert: `${folder}/cert.pem`, key: `${folder}/key.pem` }
    await expect(serving(app, files)).rejects.toThrow(message)
  })
})

describe('listening', () => {
  test('is on loopback alone by default', async () => {
    const { addresses } = await serving(app, { listen: undefined })
    expect(addresses.filter((address) => address !== '::1')).toEqual(['127.0.0.1'])
  })

  test('carries on with IPv4 where the kernel has no IPv6, unless that was asked for', async () => {
    const transport = {
      async listen({ host }) {
        if (host.includes(':')) throw Object.assign(new Error('no IPv6'), { code: 'EAFNOSUPPORT' })
        return { port: 7, close() {} }
      },
    }
    expect(await listenOnAll(transport, { addresses: LOOPBACK, port: 7 })).toMatchObject([
      { address: '127.0.0.1' },
    ])
    expect(await listenOnAll(transport, { addresses: EVERYWHERE, port: 7 })).toMatchObject([
      { address: '0.0.0.0' },
    ])
    await expect(listenOnAll(transport, { addresses: ['::1'], port: 7 })).rejects.toThrow(
      '::1 port 7: no IPv6',
    )
  })

  test('refuses bad settings by name', async () => {
    await expect(serve(app, { port: 70000 })).rejects.toThrow('"70000"')
    await expect(serve(app, { stallTimeout: -1 })).rejects.toThrow('stallTimeout')
    await expect(serve(app, { hostname: 'gemini://a/' })).rejects.toThrow('not a host name')
    await expect(serve(app, { cert: own.cert })).rejects.toThrow('both cert and key')
  })
})

test('close() waits for a running reply, and may be called twice', async () => {
  const waiting = []
  const slow = new App().get('/', () => new Promise((resolve) => waiting.push(resolve)))
  const server = await serving(slow, { shutdownTimeout: 20_000 })
  const running = get(server.port, '/')
  await expect.poll(() => waiting).toHaveLength(1)
  const closings = [server.close(), server.close()]
  waiting[0]('done')
  expect((await running).text).toBe('done')
  await Promise.all(closings)
})

test('records hold no input, token or control character', async () => {
  const { port, records } = await serving(app)
  const urls = {
    '/?hunter2': 'gemini://localhost/?',
    '/%1B"': 'gemini://localhost/%1B%22',
    '/\x1b[31m"?hunter2': 'gemini://localhost/\\u001b[31m%22',
    'titan://localhost/a;size=0;token=hunter2': 'titan://localhost/a',
    'titan://localhost/a;token=hunter2': 'titan://localhost/a',
    '/a;size=1;token=hunter2': 'gemini://localhost/a%3Bsize=1%3Btoken=[redacted]',
    'gemini://me:hunter2@localhost/': 'gemini://localhost/',
    '/#?hunter2@hunter2': 'gemini://localhost/#',
  }
  for (const path of Object.keys(urls)) await get(port, path)
  await expect.poll(() => records.map((record) => record.url)).toEqual(Object.values(urls))
  expect(JSON.stringify(records)).not.toContain('hunter2')
})
