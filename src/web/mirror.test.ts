import { PassThrough } from 'node:stream'
import { Hono } from 'hono'
import { expect, test } from 'vitest'
import { makeFolder } from '../../test/support/folders.ts'
import { serveFiles } from '../files/index.ts'
import { App, reply } from '../index.ts'
import { requireInput, robots } from '../middleware/index.ts'
import { mirror } from './index.ts'

const ask = (app, path = '/', init = {}, options = {}) =>
  mirror(app, { hostname: 'a.test', ...options })(new Request(`http://web.test${path}`, init))
const answering = (result) =>
  new App().get('/dir/page', typeof result === 'function' ? result : () => result)
const show = (result, options) => ask(answering(result), '/dir/page', {}, options)
const mainOf = async (response) =>
  (await response.text()).match(/<main>\n(.*)<\/main>/s)[1].replaceAll(' dir="auto"', '')

test('gemtext becomes semantic HTML, in which text stays text', async () => {
  const page = '# <T>\r\n\ntext & "more"\n* a\n* b\n> q\n``` "alt"\n<b>\n```\n```\nopen'
  const response = await show(reply.ok(page, 'text/gemini; lang="fr,en"'))
  expect(response.headers.get('content-security-policy')).toMatch(
    /^default-src 'none'; style-src 'sha256/,
  )
  expect(await response.clone().text()).toMatch(/<html lang="fr">[\s\S]*<title>&lt;T&gt;<\/title>/)
  expect((await mainOf(response)).replaceAll('\n', '')).toBe(
    '<h1 id="t">&lt;T&gt;</h1><p>text &amp; &quot;more&quot;</p><ul><li>a</li><li>b</li></ul>' +
      '<blockquote><p>q</p></blockquote><pre tabindex="0" role="figure" aria-label="&quot;alt&quot;">' +
      '&lt;b&gt;</pre><pre tabindex="0">open</pre>',
  )
})

test.each([
  ['other?a#b', '/web/dir/other?a#b'],
  ['gemini://A.test:1965', '/web/'],
  ['gemini://a.test//evil.test', '/web/evil.test'],
  ['\\\\evil.test', '/web/dir/%5C%5Cevil.test'],
  ['//b.test/', 'gemini://b.test/'],
  ['gemini://a.test:7/', 'gemini://a.test:7/'],
  ['https://b.test/"><x', 'https://b.test/%22%3E%3Cx'],
  ['mailto:a@b.test', 'mailto:a@b.test'],
  ['JavaScript:alert(1)', undefined],
  ['data:text/html,x', undefined],
])('the link %s leads to %s', async (link, href) => {
  const response = await ask(answering(`=> ${link}`), '/web/dir/page', {}, { basePath: '/web' })
  expect((await mainOf(response)).match(/href="(.*?)"/)?.[1]).toBe(href)
})

test.each([
  [30, 'next', 302, { location: '/dir/next' }],
  [31, '/', 301, { location: '/' }],
  [30, 'https://b.test/', 200, { location: null }],
  [42, 'a', 500],
  [43, 'a', 502],
  [44, '7', 429, { 'retry-after': '7' }],
  [51, '<a>', 404],
  [52, 'a', 410],
  [60, '<a>', 401],
  [61, 'a', 403],
])('%i %s is HTTP %i', async (status, meta, http, headers = {}) => {
  const response = await show(reply.status(status, meta))
  expect(response.status).toBe(http)
  for (const [name, value] of Object.entries(headers))
    expect(response.headers.get(name)).toBe(value)
  const main = await mainOf(response)
  expect(main).not.toContain('<a>')
  expect(main.includes('href="gemini://a.test/dir/page"')).toBe(status >= 60)
})

test('a prompt is a form, whose answer comes by POST', async () => {
  const app = new App().get(
    '/',
    requireInput('Word', { sensitive: true }),
    (c) => `${c.input} ${c.remoteAddress}`,
  )
  expect(await mainOf(await ask(app))).toMatch(/method="post"[\s\S]*Word[\s\S]*type="password"/)
  const post = (input) => ask(app, '/', { method: 'POST', body: new URLSearchParams({ input }) })
  expect(await mainOf(await post('1+1 é'))).toBe('<p>1+1 é 0.0.0.0</p>\n')
  expect([(await post('a'.repeat(2000))).status, (await post('a'.repeat(20_000))).status]).toEqual([
    413, 413,
  ])
  expect((await ask(app, '/', { method: 'PUT' })).status).toBe(405)
})

test('robots.txt keeps pages off the web, however they are spelled', async () => {
  const app = new App().use(robots({ webproxy: '/private', indexer: '/' })).get('*', () => 'page')
  for (const [path, status] of [
    ['/private/a', 403],
    ['//%70rivate', 403],
    ['/open', 200],
  ]) {
    expect((await ask(app, path)).status, path).toBe(status)
  }
})

test('it asks only its own app, for its own hosts', async () => {
  const app = new App().get('*', (c) => `${c.host} ${c.path}`)
  expect(await mainOf(await ask(app, '/gemini://b.test/'))).toBe('<p>a.test /gemini:/b.test/</p>\n')
  expect(await mainOf(await ask(app, '/', {}, { hostname: ['a.test', '*.test'] }))).toContain(
    'web.test',
  )
})

test('other types pass through, unable to act', async () => {
  const typeOf = async (mime) => (await show(reply.ok('<x>', mime))).headers
  expect((await typeOf('text/html')).get('content-type')).toBe('text/plain; charset=utf-8')
  expect((await typeOf('image/svg+xml')).get('content-security-policy')).toMatch(/^sandbox;/)
  const feed = reply.ok(
    '<link href="gemini://a.test/x"/><id>gemini://a.test/x</id>',
    'application/atom+xml',
  )
  expect(await (await show(feed)).text()).toBe(
    '<link href="http://web.test/x"/><id>gemini://a.test/x</id>',
  )
})

test('a stream shows as it comes, and stops with its reader', async () => {
  const stream = new PassThrough()
  stream.write('first\n')
  const reader = (await show(stream)).body.getReader()
  expect(`${Buffer.from((await reader.read()).value)}`).toContain('first')
  await reader.cancel()
  expect(stream.destroyed).toBe(true)
  expect((await show(() => new Promise(() => {}), { handlerTimeout: 20 })).status).toBe(504)
})

test('it mounts in Hono, with a stylesheet of its own', async () => {
  const handler = mirror(answering('# Inside'), { basePath: '/capsule', stylesheet: 'p{}</style>' })
  const site = new Hono().mount('/capsule', handler, { replaceRequest: false })
  const html = await (await site.request('/capsule/dir/page')).text()
  expect(html).toMatch(/<style>p\{\}<\\\/style><\/style>[\s\S]*Inside/)
})

test('a line of any length, and a feed in any pieces, come through whole', async () => {
  const line = '😀 word '.repeat(30_000)
  async function* feed() {
    yield* '<link href="gemini://a.test/a"/>'
  }
  const app = new App()
    .get('/', () => line)
    .get('/feed', () => reply.ok(feed(), 'application/atom+xml'))
  const html = await (await ask(app)).text()
  const paragraphs = [...html.matchAll(/<p[^>]*>(.*)<\/p>/g)].map(([, text]) => text)
  expect([paragraphs.length, paragraphs.join('') === line]).toEqual([4, true])
  expect(await (await ask(app, '/feed')).text()).toBe('<link href="http://web.test/a"/>')
})

test.each([
  ['a\nb\n\nc', '<p>a</p><p class="run-on">b</p><p>c</p>'],
  [
    '## Brewing!\n## Brewing\n=> #brewing Jump',
    '<h2 id="brewing">Brewing!</h2><h2 id="brewing-1">Brewing</h2><ul class="links"><li><a href="#brewing">Jump</a></li></ul>',
  ],
  ['=> ipfs://abc The book', '<ul class="links"><li>The book <code>ipfs://abc</code></li></ul>'],
  [
    '```\n\x1b[1;31ma\nb\x1b[38;5;21m<\x1b[0m\x1b[2Kc',
    '<pre tabindex="0"><span class="fore1 bold">a</span><span class="fore1 bold">b</span><span class="fore4 bold">&lt;</span>c</pre>',
  ],
  [
    '=> a.png "A"\n=> https://b.test/b.png B',
    '<ul class="links"><li class="media"><a href="/dir/a.png"><img src="/dir/a.png" alt="" loading="lazy">&quot;A&quot;</a></li><li class="away"><a href="https://b.test/b.png">B</a></li></ul>',
  ],
])('%j is shown as %s', async (page, html) => {
  expect((await mainOf(await show(page))).replaceAll('\n', '')).toBe(html)
})

test.each([
  ['small.mp3', 'bytes=0-1', 206, 'bytes 0-1/10', '01'],
  ['large.mp3', 'bytes=-3', 206, 'bytes 599997-599999/600000', '789'],
  ['small.mp3', 'bytes=10-', 416, 'bytes */10', ''],
  ['small.mp3', 'bytes=0-1,5-6', 200, null, '0123456789'],
  ['small.mp3', 'lines=1', 200, null, '0123456789'],
])('%s with the range %s is %i', async (name, range, status, part, body) => {
  const folder = makeFolder({ 'small.mp3': '0123456789', 'large.mp3': '0123456789'.repeat(60_000) })
  const response = await ask(new App().mount('/', serveFiles(folder)), `/${name}`, {
    headers: { range },
  })
  const { headers } = response
  expect([response.status, headers.get('content-range'), await response.text()]).toEqual([
    status,
    part,
    body,
  ])
  expect(Number(headers.get('content-length'))).toBe(body.length)
})

test.each([false, true])(
  'an answer that is too long is asked for again, with sensitive %s',
  async (sensitive) => {
    const app = new App().get('/', requireInput('Say', { sensitive }), () => 'taken')
    const input = 'ж'.repeat(200)
    const main = await mainOf(
      await ask(app, '/', { method: 'POST', body: new URLSearchParams({ input }) }),
    )
    expect(main).toMatch(/Say[\s\S]*1024 bytes.*first 167 characters/)
    expect(main.includes(`value="${input}"`)).toBe(!sensitive)
  },
)
