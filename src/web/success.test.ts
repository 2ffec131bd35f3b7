import { randomBytes } from 'node:crypto'
import { utimesSync, writeFileSync } from 'node:fs'
import { brotliDecompressSync, gunzipSync } from 'node:zlib'
import { describe, expect, test, vi } from 'vitest'
import { makeTree } from '../../test/support/capsule.ts'
import { serveFiles } from '../files/index.ts'
import { App, reply } from '../index.ts'
import { rateLimit, requireIdentity, titanOnly } from '../middleware/index.ts'
import { compress } from './compression.ts'
import { mirror } from './index.ts'

vi.mock('./compression.ts', { spy: true })

const FILES = {
  'index.gmi': '# Home',
  'log/2024-01-01-a.md': 'Some words. '.repeat(500),
  'small.png': randomBytes(2000),
  'large.png': randomBytes(300_000),
  'large.txt': 'A line of text.\n'.repeat(30_000),
}
const PATHS = [
  '/log/2024-01-01-a',
  '/log/',
  '/log/atom.xml',
  '/small.png',
  '/large.png',
  '/large.txt',
]

function open(setUp = () => {}, files = FILES) {
  const root = makeTree(files)
  const app = new App()
  setUp(app)
  const handler = mirror(app.mount('/', serveFiles(root, { search: true })), {
    addressOf: (_, from) => from,
  })
  async function ask(path, headers = {}, { method, from, host = 'localhost' } = {}) {
    const response = await handler(new Request(`http://${host}${path}`, { headers, method }), from)
    const body = Buffer.from(await response.arrayBuffer())
    return { status: response.status, body, ...Object.fromEntries(response.headers) }
  }
  return { root, ask, handler }
}

describe.each(PATHS)('%s', (path) => {
  test('is 304 for a reader who has it', async () => {
    const { ask } = open()
    const { etag, 'last-modified': date, 'cache-control': caching, vary } = await ask(path)
    const statusOf = async (headers) => (await ask(path, headers)).status
    const again = await ask(path, { 'if-none-match': `"other", W/${etag}` })
    expect(again).toMatchObject({
      status: 304,
      body: Buffer.alloc(0),
      etag,
      'cache-control': caching,
    })
    expect(again.vary).toBe(vary)
    expect([
      await statusOf({ 'if-modified-since': date }),
      await statusOf({ 'if-none-match': '*' }),
      await statusOf({ 'if-none-match': '"other"', 'if-modified-since': date }),
      await statusOf({ 'if-modified-since': 'Mon, 01 Jan 2001 00:00:00 GMT' }),
      await statusOf({ 'if-modified-since': '2999' }),
      await statusOf({ 'if-match': etag }),
      await statusOf({ 'if-match': `W/${etag}` }),
      await statusOf({ 'if-unmodified-since': 'Mon Jan  1 00:00:00 2001' }),
    ]).toEqual([304, 304, 200, 200, 200, 200, 412, 412])
  })

  test('comes in ranges, but not for HEAD or once it has changed', async () => {
    const { ask } = open()
    const { body, etag } = await ask(path)
    const partOf = async (range, headers, options) => {
      const part = await ask(path, { range, 'accept-encoding': 'gzip', ...headers }, options)
      return [part.status, Number(part['content-length']), part.body]
    }
    expect(await partOf('bytes=2-4', { 'if-range': etag })).toEqual([206, 3, body.subarray(2, 5)])
    expect(await partOf('bytes=-9999999')).toEqual([206, body.length, body])
    expect(await partOf('bytes=2-4', { 'if-range': '"old"' })).toEqual([200, body.length, body])
    const head = await ask(path, { range: 'bytes=2-4' }, { method: 'HEAD' })
    expect([head.status, head['content-length'], head.body.length]).toEqual([
      200,
      `${body.length}`,
      0,
    ])
  })
})

test('a change within the same second is no 304', async () => {
  const { ask, root } = open()
  const { etag, 'last-modified': date } = await ask('/log/atom.xml')
  writeFileSync(`${root}/log/2024-01-02-b.md`, 'New')
  await expect
    .poll(async () => (await ask('/log/atom.xml', { 'if-none-match': etag })).status)
    .toBe(200)
  expect((await ask('/log/atom.xml', { 'if-modified-since': date })).status).toBe(200)
})

test("a file's time is its own, and another file of the same size and time has another tag", async () => {
  const { ask, root } = open()
  for (const [name, size] of [
    ['small.png', 2000],
    ['large.png', 300_000],
  ]) {
    const replace = () => {
      writeFileSync(`${root}/${name}`, randomBytes(size))
      utimesSync(`${root}/${name}`, 1000, 1000)
    }
    replace()
    const first = await ask(`/${name}`)
    expect(first['last-modified']).toBe('Thu, 01 Jan 1970 00:16:40 GMT')
    await expect
      .poll(() => replace() ?? ask(`/${name}`).then(({ etag }) => etag))
      .not.toBe(first.etag)
  }
})

test.each([
  ['gzip, deflate, br, zstd', 'br'],
  ['gzip', 'gzip'],
  ['br;q=0.5, gzip', 'gzip'],
  ['*', 'br'],
  ['br;q=0, deflate', undefined],
  ['', undefined],
])('text for a reader who accepts "%s" is sent as %s', async (accepted, coding) => {
  const { ask } = open()
  const undo = { br: brotliDecompressSync, gzip: gunzipSync }[coding] ?? ((bytes) => bytes)
  for (const path of ['/log/2024-01-01-a', '/log/atom.xml', '/large.txt']) {
    const [plain, sent] = [await ask(path), await ask(path, { 'accept-encoding': accepted })]
    expect([sent['content-encoding'], sent.vary]).toEqual([coding, 'accept-encoding'])
    expect([undo(sent.body).equals(plain.body), sent.etag === plain.etag]).toEqual([true, !coding])
  }
  expect(
    (await ask('/small.png', { 'accept-encoding': accepted }))['content-encoding'],
  ).toBeUndefined()
})

test("a page is compressed once, for a crowd and for an app's equal replies too", async () => {
  const { ask } = open((app) => app.get('/own', () => '# Own'))
  const compressed = (path) => ask(path, { 'accept-encoding': 'br' })
  compress.mockClear()
  await Promise.all(Array.from({ length: 10 }, () => compressed('/log/atom.xml')))
  for (const path of ['/log/atom.xml', '/own', '/own']) await compressed(path)
  expect(compress).toHaveBeenCalledTimes(2)
})

describe('what may differ between readers', () => {
  const isAnn = (c) => c.remoteAddress === '192.0.2.1'
  const annOnly = (c, next) => (isAnn(c) ? next() : reply.notFound())
  const [ann, bo] = [{ from: '192.0.2.1' }, { from: '192.0.2.2' }]

  test.each([
    ['/log/', 'public, no-cache', () => {}],
    ['/small.png', 'public, max-age=300', (app) => app.use(rateLimit({ limit: 9 }))],
    ['/small.png', 'public, max-age=300', (app) => app.use('/log', annOnly)],
    ['/small.png', 'private, no-cache', (app) => app.use(annOnly)],
    ['/small.png', 'private, no-cache', (app) => app.get('/small.png', annOnly)],
    ['/log/2024-01-01-a', 'private, no-cache', (app) => app.use('/log/2024-01-01-a.md', annOnly)],
    ['/log/', 'private, no-cache', (app) => app.use('/log/2024-01-01-a', requireIdentity())],
    ['/log/', 'public, no-cache', (app) => app.use(titanOnly(requireIdentity()))],
    ['/search?words', 'private, no-cache', () => {}],
    ['/own', 'private, no-cache', (app) => app.get('/own', () => '# Own')],
  ])('%s is %s (%#)', async (path, caching, setUp) => {
    const { ask } = open(setUp)
    for (const _ of [1, 2])
      expect(await ask(path, {}, ann)).toMatchObject({ status: 200, 'cache-control': caching })
  })

  test('is never given to another, nor confirmed to them by a 304', async () => {
    const { ask } = open((app) => {
      app.get('/me', (c) => `# ${c.remoteAddress}`).use('/log', annOnly)
    })
    for (const [path, status] of [
      ['/me', 200],
      ['/log/atom.xml', 404],
    ]) {
      const { etag, body } = await ask(path, {}, ann)
      const other = await ask(path, { 'if-none-match': etag }, bo)
      expect([other.status, other.body.equals(body)]).toEqual([status, false])
      expect((await ask(path, { 'if-none-match': etag }, ann)).status).toBe(304)
    }
  })

  test("is not kept for another host's name", async () => {
    const { ask } = open()
    for (const host of ['a.test', 'a.test:81', 'a.test'])
      expect(`${(await ask('/log/atom.xml', {}, { host })).body}`).toContain(
        `href="http://${host}/log/`,
      )
  })
})

test('a page that comes to more than can be held streams, whole', async () => {
  const { ask } = open(undefined, { 'a.gmi': '=>a\n'.repeat(150_000) })
  const page = await ask('/a', { 'accept-encoding': 'br' })
  expect([page.etag, page['content-encoding']]).toEqual([undefined, undefined])
  expect(`${page.body}`.match(/<li /g)).toHaveLength(150_000)
})

test('a 401 names a way to log in, and the answer to a password is not stored', async () => {
  const { ask, handler } = open((app) => {
    app.get('/me', requireIdentity(), () => '').get('/word', () => '# In')
  })
  expect(await ask('/me')).toMatchObject({
    status: 401,
    'www-authenticate': expect.stringMatching(/^[\w-]+ realm=/),
  })
  const body = 'input=a&sensitive=yes'
  const { headers } = await handler(new Request('http://localhost/word', { method: 'POST', body }))
  expect([headers.get('cache-control'), headers.get('etag')]).toEqual(['no-store', null])
})
