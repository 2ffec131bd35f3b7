import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { writeFileSync } from 'node:fs'
import net from 'node:net'
import tls from 'node:tls'
import { expect, test } from 'vitest'
import { createCertificate } from '../../src/certificates/create.ts'
import { makeFolder } from '../support/folders.ts'
import { listening } from '../support/processes.ts'
import { get } from '../support/raw-client.ts'
import { askWeb } from '../support/web-client.ts'
import { startCommand } from './start.ts'

const newPair = () => createCertificate({ name: 'a.test', hosts: ['a.test', 'www.a.test'] })
const LARGE = randomBytes(3 * 1024 * 1024)

async function startSecure(settings = '') {
  const pair = await newPair()
  const cwd = makeFolder({
    'propus.toml': `listen = "127.0.0.1"\nport = 0\ndata-dir = "data"\n${settings}
      [web]\nport = 0
      [web.https]\nport = 0\ncert = "web.crt"\nkey = "site/web-key"
      [[host]]\nname = "a.test"\nfolder = "site"
      [[host]]\nname = "b.test"\nfolder = "site"`,
    'web.crt': pair.cert,
    'site/web-key': pair.key,
    'site/index.gmi': '# Home',
    'site/2024-01-01-tea.md': 'Tea',
    'site/large.bin': LARGE,
  })
  const server = await listening(startCommand([], { cwd }))
  const [, plain, secure] = await server.printed(
    /Web +\S+:(\d+)\/\n +HTTPS +https:\/\/a.test:(\d+)/,
  )
  const page = (path, options) =>
    askWeb(secure, path, { host: 'a.test', ca: pair.cert, ...options })
  return Object.assign(server, { cwd, pair, plain, secure, page })
}

test("the operator's pair serves the mirror, and Gemini keeps its own", async () => {
  const { page, secure, stdout, port } = await startSecure()
  const post = await page('/2024-01-01-tea')
  expect(post.text).toContain(`rel="canonical" href="https://a.test:${secure}/2024-01-01-tea"`)
  expect(stdout).not.toContain(post.certificate.fingerprint256.replaceAll(':', '').toLowerCase())
  expect((await page('/large.bin')).body.equals(LARGE)).toBe(true)
  expect((await page('/web-key')).status).toBe(404)
  expect((await get(port, 'gemini://a.test/')).text).toBe('# Home')
})

test('plain requests are sent on, for the hosts that the certificate covers', async () => {
  const { plain, secure, printed } = await startSecure()
  await printed(/Warning: The certificate in web.https is not for b.test,/)
  const answerOf = async (host, method) => {
    const { status, headers } = await askWeb(plain, '//a?b', { host, method })
    return [status, headers.location]
  }
  expect(await answerOf('www.a.test')).toEqual([301, `https://www.a.test:${secure}//a?b`])
  expect(await answerOf('a.test', 'POST')).toEqual([308, `https://a.test:${secure}//a?b`])
  expect(await answerOf('evil.test')).toEqual([301, `https://a.test:${secure}//a?b`])
  expect(await answerOf('b.test')).toEqual([404, undefined])
})

test('a new pair is taken up unasked, and a broken one leaves the last', async () => {
  const { cwd, page, printed } = await startSecure()
  const { cert, key } = await newPair()
  writeFileSync(`${cwd}/web.crt`, cert)
  writeFileSync(`${cwd}/site/web-key`, key)
  await printed(/Loaded the changed certificate/)
  writeFileSync(`${cwd}/web.crt`, 'damaged')
  await printed(/web.crt holds no.*The last good pair stays/)
  expect((await page('/', { ca: cert })).status).toBe(200)
})

test('check names a host that the certificate lacks, and refuses one that has expired', async () => {
  async function check(days) {
    const { cert, key } = await createCertificate({ name: 'a.test', hosts: ['a.test'], days })
    const cwd = makeFolder({
      'propus.toml': `listen = "127.0.0.1"\nport = 0\n[web.https]\nport = 0\ncert = "c"\nkey = "k"
        [[host]]\nname = "a.test"\naliases = "www.a.test"\ngone = true`,
      ...{ c: cert, k: key },
    })
    const running = startCommand(['check', '--config', 'propus.toml'], { cwd })
    await running.exited
    return running.stdout + running.stderr
  }
  expect(await check(90)).toMatch(/is not for www.a.test,/)
  expect(await check(-1)).toMatch(/\/c expired on/)
})

test('one connection takes several requests, and whoever stalls or speaks no TLS is closed', async () => {
  const { secure, pair, page } = await startSecure('limits.request-timeout = 1')
  const socket = tls.connect({
    host: '127.0.0.1',
    port: secure,
    servername: 'a.test',
    ca: pair.cert,
  })
  const request = (more) => `GET / HTTP/1.1\r\nHost: a.test\r\n${more}\r\n`
  socket.write(request('') + request('Connection: close\r\n'))
  expect(`${Buffer.concat(await socket.toArray())}`.match(/HTTP\/1.1 200/g)).toHaveLength(2)

  const closings = ['', '\x16\x03\x01', request('')].map((start) => {
    const stranger = net.connect(secure, '127.0.0.1').resume()
    stranger.write(start)
    return once(stranger, 'close').catch(() => {})
  })
  await Promise.all(closings)
  expect((await page('/')).status).toBe(200)
})
