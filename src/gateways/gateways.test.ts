import { once } from 'node:events'
import { chmodSync, existsSync, readFileSync, symlinkSync } from 'node:fs'
import net from 'node:net'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { makeFolder } from '../../test/support/folders.ts'
import { hasProc, openDescriptors } from '../../test/support/processes.ts'
import { freePort, get, open } from '../../test/support/raw-client.ts'
import { serving } from '../../test/support/serving.ts'
import { createCertificate } from '../certificates/create.ts'
import { createIdentity } from '../client/index.ts'
import { serveFiles } from '../files/index.ts'
import { App, reply } from '../index.ts'
import { requireIdentity } from '../middleware/index.ts'
import { assertPage, assertStatus, double, visitor } from '../testing/index.ts'
import { encodeRecords, RECORD } from './fastcgi-records.ts'
import { cgi, fastcgi, proxy, scgi } from './index.ts'

const OK = "printf '20 text/plain\\r\\n'"

function scripts(sources, options) {
  const files = Object.entries(sources).map(([name, code]) => [
    name,
    code.startsWith('#!') ? code : `#!/bin/sh\n${code}\n`,
  ])
  const folder = makeFolder(Object.fromEntries(files))
  for (const [name] of files) chmodSync(`${folder}/${name}`, 0o755)
  const app = new App().mount('/cgi-bin', cgi(folder, options))
  return { folder, app, guest: visitor(app) }
}

const isRunning = (pid) =>
  existsSync(`/proc/${pid}`) && !readFileSync(`/proc/${pid}/stat`, 'utf8').includes(') Z ')

describe('CGI', () => {
  test.each([
    ['molly-brown', (hex) => hex],
    ['gmid', (hex) => `SHA256:${hex}`],
    ['jetforce', (hex) => `SHA256:${hex.toUpperCase()}`],
  ])('a script gets its variables, as for %s, and no others', async (hashStyle, spell) => {
    const identity = await createIdentity('guest')
    const { port } = await serving(
      scripts({ env: `${OK}; env` }, { hashStyle, env: { OWN: '1' } }).app,
    )
    const { text } = await get(port, '/cgi-bin/env/a%20b/c/?a%26b$(id)', identity)
    const variables = Object.fromEntries(
      text
        .trim()
        .split('\n')
        .map((line) => line.split(/=(.*)/)),
    )
    expect(variables).toMatchObject({
      SCRIPT_NAME: '/cgi-bin/env',
      PATH_INFO: '/a b/c/',
      QUERY_STRING: 'a%26b$(id)',
      GEMINI_URL: 'gemini://localhost/cgi-bin/env/a%20b/c/?a%26b$(id)',
      SERVER_PROTOCOL: 'GEMINI',
      REMOTE_ADDR: '127.0.0.1',
      REMOTE_USER: 'guest',
      TLS_CLIENT_HASH: spell(identity.fingerprint),
      TLS_CLIENT_SUBJECT: 'CN=guest',
      TLS_CLIENT_NOT_AFTER: expect.stringMatching(/^\d{4}-\d\d-\d\dT[\d:]{8}Z$/),
      TLS_VERSION: 'TLSv1.3',
      OWN: '1',
    })
    expect(variables).not.toHaveProperty('XDG_DATA_HOME')
  })

  test.each([
    ['true', 'no output'],
    ['echo oops >&2; exit 3', 'exited with 3'],
    ['echo hello', 'malformed'],
    ['yes | tr -d "\\n"', 'too long'],
    ['#!/no/such/interpreter\n', 'interpreter'],
  ])('%j is 42, with the cause in the log', async (source, cause) => {
    const visit = await scripts({ bad: source }).guest.get('/cgi-bin/bad')
    assertStatus(visit, 42, 'Application error')
    expect(visit.logs.join()).toContain(cause)
  })

  test.runIf(hasProc)('a script that hangs is 42, and goes with its children', async () => {
    const { guest, folder } = scripts(
      { hang: 'sleep 60 & echo $$ $! > pids; wait' },
      { timeout: 500 },
    )
    const visit = await guest.get('/cgi-bin/hang')
    expect([visit.status, visit.logs[0]]).toEqual([42, expect.stringContaining('500 ms')])
    await expect
      .poll(() => readFileSync(`${folder}/pids`, 'utf8').trim().split(' ').map(isRunning))
      .toEqual([false, false])
  })

  test('output streams, a full house is 41, and a reader that leaves frees its place', async () => {
    const { app } = scripts(
      { slow: `${OK}; echo first; sleep 60`, quick: 'echo 30 /done' },
      { maxRunning: 1 },
    )
    const { port } = await serving(app.get('/', () => 'home'))
    const { socket, tcp, chunks } = await open(port)
    socket.write('gemini://localhost/cgi-bin/slow\r\n')
    await expect.poll(() => `${Buffer.concat(chunks)}`).toContain('first')
    expect([(await get(port, '/')).status, (await get(port, '/cgi-bin/quick')).status]).toEqual([
      20, 41,
    ])
    tcp.resetAndDestroy()
    await expect.poll(async () => (await get(port, '/cgi-bin/quick')).header).toBe('30 /done')
  })

  test('a script that fails after its header is cut', async () => {
    expect(
      (await scripts({ half: `${OK}; echo half; exit 1` }).guest.get('/cgi-bin/half')).complete,
    ).toBe(false)
  })

  test.runIf(hasProc)('200 runs leave no descriptor', async () => {
    const { guest } = scripts({ a: OK })
    await guest.get('/cgi-bin/a')
    const before = openDescriptors(process.pid)
    for (let count = 0; count < 200; count++) assertPage(await guest.get('/cgi-bin/a'))
    await expect.poll(() => openDescriptors(process.pid)).toBeLessThanOrEqual(before)
  })

  test('an upload comes on standard input, if asked for, and never in part', async () => {
    const sources = {
      save: `cat > draft; mv draft saved; ${OK}; echo $CONTENT_LENGTH $CONTENT_TYPE $TITAN_TOKEN`,
    }
    assertStatus(await scripts(sources).guest.upload('/cgi-bin/save', 'a'), 51)
    const { app, guest, folder } = scripts(sources, { titan: true })
    assertPage(
      await guest.upload('/cgi-bin/save', 'a'.repeat(500_000), { token: 't' }),
      '500000 text/gemini t',
    )
    const { socket, finished } = await open((await serving(app)).port)
    socket.end('titan://localhost/cgi-bin/save;size=10\r\nabc')
    expect([(await finished).status, readFileSync(`${folder}/saved`).length]).toEqual([59, 500_000])
  })

  test('hidden scripts do not run, guards cover symlinks, and no source is served', async () => {
    const { app, guest, folder } = scripts({ '.hidden': OK, 'admin/a': OK })
    symlinkSync('admin/a', `${folder}/link`)
    app.use('/cgi-bin/admin', requireIdentity()).mount('/files', serveFiles(folder))
    for (const [path, status] of [
      ['/cgi-bin/.hidden', 51],
      ['/cgi-bin/link', 60],
      ['/files/admin/a', 51],
    ]) {
      assertStatus(await guest.get(path), status)
    }
  })
})

async function backend(onRequest, isWhole) {
  const path = `${makeFolder()}/socket`
  const server = net.createServer((socket) => {
    let bytes = Buffer.alloc(0)
    socket.on('data', (chunk) => {
      bytes = Buffer.concat([bytes, chunk])
      if (isWhole(bytes)) socket.end(onRequest(bytes))
    })
  })
  await once(server.listen(path), 'listening')
  onTestFinished(() => server.close())
  return path
}

test('SCGI sends a netstring that a token cannot add to, and then the body', async () => {
  const path = await backend(
    (bytes) => `20 text/plain\r\n${bytes}`,
    (bytes) => `${bytes}`.endsWith('body'),
  )
  const guest = visitor(new App().mount('/app', scgi(path, { titan: true })))
  const echoed = await (
    await guest.upload('/app/é', 'body', { token: '\0REMOTE_USER\0root' })
  ).text()
  const [, length, head] = echoed.match(/^(\d+):(.*),body$/s)
  expect(Buffer.byteLength(head)).toBe(Number(length))
  expect(head).toMatch(/^CONTENT_LENGTH\x004\0SCGI\x001\0.*\0SCRIPT_NAME\0\/app\0PATH_INFO\0\/é\0/s)
  expect(head).not.toContain('\0REMOTE_USER')
})

test.each([true, false])('a FastCGI reply is complete if its end came: %s', async (hasEnd) => {
  const records = [
    encodeRecords(RECORD.stderr, Buffer.from('a warning')),
    encodeRecords(RECORD.stdout, Buffer.from(`20 text/plain\r\n${'a'.repeat(100_000)}`)),
    ...(hasEnd ? [encodeRecords(RECORD.end, Buffer.alloc(8))] : []),
  ]
  const path = await backend(
    () => Buffer.concat(records),
    (bytes) => bytes.subarray(-8).equals(encodeRecords(RECORD.stdin)),
  )
  const { raw, complete, logs } = await visitor(new App().mount('/', fastcgi(path))).get('/')
  expect([raw.length, complete, logs[0]]).toEqual([
    100_015,
    hasEnd,
    expect.stringContaining('a warning'),
  ])
})

test.each([scgi, fastcgi])('a back end that is away is 42', async (gateway) => {
  const visit = await visitor(new App().mount('/', gateway(`127.0.0.1:${await freePort()}`))).get(
    '/',
  )
  expect([visit.status, visit.logs[0]]).toEqual([42, expect.stringContaining('ECONNREFUSED')])
  expect(() => gateway('nowhere')).toThrow('host:port')
})

test('the proxy maps paths and redirects, passes uploads and cuts, and is 43 on failure', async () => {
  const upstream = await double({
    '/base/page': (c) => `page ${c.input}`,
    '/base/moved': reply.redirect('/base/page'),
    '/base/cut': { partial: 'half' },
    '/base/junk': { raw: 'junk' },
    '/base/hang': { hang: true },
  })
  onTestFinished(upstream.close)
  const app = new App().mount('/up', proxy(`${upstream.url}/base/`, { titan: true, timeout: 1000 }))
  const guest = visitor(app.mount('/same', proxy(upstream.url, { keepUrl: true })))
  assertPage(await guest.get('/up/page?a%20b'), 'page a b')
  assertStatus(await guest.get('/up/moved'), 30, /^\/up\/page$/)
  expect((await guest.get('/up/cut')).complete).toBe(false)
  for (const path of ['/up/junk', '/up/hang']) assertStatus(await guest.get(path), 43)
  await guest.upload('/up/page', 'body', { token: 't' })
  expect(upstream.requests.at(-1).upload).toMatchObject({ token: 't', body: Buffer.from('body') })
  await guest.get('gemini://a.test/same/x')
  expect(upstream.requests.at(-1).url).toBe('gemini://a.test/same/x')
  await upstream.close()
  assertStatus(await guest.get('/up/page'), 43)
})

test.each([
  ['a file', () => `${makeFolder()}/known-hosts`],
  ['a map', () => new Map()],
])(
  'with pins in %s, the proxy takes a new key only once the old certificate has expired',
  async (_, pins) => {
    const upstream = await serving(new App().get('/', () => 'up'))
    const guest = visitor(new App().mount('/', proxy(upstream.url, { knownHosts: pins() })))
    async function visitWithNewKey(days) {
      await upstream.reload(undefined, await createCertificate({ name: 'localhost', days }))
      const { status, logs } = await guest.get('/')
      return `${status} ${logs}`
    }
    expect(await visitWithNewKey(1)).toBe('20 ')
    expect(await visitWithNewKey(10)).toMatch(/^43 .*has changed.*delete its lines/)
    vi.setSystemTime(Date.now() + 2 * 24 * 60 * 60 * 1000)
    onTestFinished(() => vi.useRealTimers())
    expect(await visitWithNewKey(10)).toMatch(/^20 .*the old certificate has expired/)
    expect(await visitWithNewKey(10)).toMatch(/^43 /)
  },
)

test('error output is logged up to its limit', async () => {
  const { guest } = scripts({ noisy: `yes oops | head -n 5000 >&2; sleep 0.1; ${OK}` })
  const { logs } = await guest.get('/cgi-bin/noisy')
  expect([logs.length, logs.at(-1)]).toEqual([201, expect.stringContaining('limit of 200 lines')])
})
