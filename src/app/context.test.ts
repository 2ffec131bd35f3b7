import { setTimeout as sleep } from 'node:timers/promises'
import { expect, test } from 'vitest'
import { makeFolder } from '../../test/support/folders.ts'
import { serving } from '../../test/support/serving.ts'
import { serveFiles } from '../files/index.ts'
import { App, GeminiError, reply } from '../index.ts'
import { requireIdentity } from '../middleware/index.ts'
import { assertError, assertPage, assertStatus, visitor } from '../testing/index.ts'

test('it has the raw URL, repeated keys, the port and the TLS version', async () => {
  const facts = (c) => reply.json([c.rawUrl, c.queries('t'), c.remotePort, c.tls])
  expect(await (await visitor(facts, { tls: true }).get('/%61//b?t=1&u=2&t=a+%26')).json()).toEqual(
    [
      'gemini://localhost/%61//b?t=1&u=2&t=a+%26',
      ['1', 'a+&'],
      expect.any(Number),
      { version: 'TLSv1.3', cipher: expect.stringMatching(/^TLS_/) },
    ],
  )
  const [rawUrl] = await (await visitor(facts).upload('/a?q', 'x', { token: 'secret' })).json()
  expect(rawUrl).toBe('titan://localhost/a;size=1;mime=text/gemini?q')
})

test('it makes Titan links', async () => {
  const links = (c) => [c.titanUrl(), c.titanUrl('é;a=b?q', { edit: true })].join(' ')
  expect(assertPage(await visitor(links, { host: 'a.test:1966' }).get('/d/p?x'))).toBe(
    'titan://a.test:1966/d/p titan://a.test:1966/d/%C3%A9%3Ba=b;edit?q',
  )
})

test('what a generator throws before its first piece is the reply', async () => {
  const failing = (error) =>
    async function* () {
      await Promise.reject(error)
      yield 'never'
    }
  const inner = new App()
    .get('/', () => reply.text(failing(new Error('Broken'))()))
    .onError(() => 'Sorry')
  const guest = visitor(
    new App().get('/', failing(new GeminiError(51, 'No such room'))).mount('/inner', inner),
  )
  assertError(await guest.get('/'), 'notFound', 'No such room')
  assertPage(await guest.get('/inner'), 'Sorry')
})

test('a generator that is slow still gets its header out', async () => {
  const live = await visitor(async function* (c) {
    yield await sleep(60_000, 'late', { signal: c.signal })
  }).open('/')
  expect([live.status, `${(await live.leave()).raw}`]).toEqual([20, '20 text/gemini\r\n'])
})

test('a declared charset encodes text, whole or in pieces, and leaves bytes alone', async () => {
  const bodyOf = async (body, charset) => {
    const { raw, logs } = await visitor(() => reply.ok(body, `text/plain; charset=${charset}`)).get(
      '/',
    )
    return [raw.subarray(raw.indexOf('\n') + 1).toString('hex'), ...logs]
  }
  async function* pieces() {
    yield* ['é', 'a']
  }
  expect(await bodyOf('é€', 'windows-1252')).toEqual(['e980'])
  expect(await bodyOf(pieces(), 'utf-16')).toEqual(['fffee9006100'])
  expect(await bodyOf(Buffer.from([0xe9]), 'latin1')).toEqual(['e9'])
  expect(await bodyOf('日', 'latin1')).toEqual(['3f', expect.stringContaining('latin1 lacks')])
  expect(await bodyOf('é', 'none')).toEqual(['c3a9', expect.stringContaining('"none" is unknown')])
})

test('a guard with a constraint covers what a route with it does, and a folder under any name', async () => {
  const folder = makeFolder({ 'a.gmi': 'secret' })
  const app = new App()
    .use('/:name([^%]+-x)', requireIdentity())
    .get('/:name([^%]+-x)', () => 'secret')
    .mount('/:id(\\d+)', requireIdentity(), serveFiles(folder))
    .mount('/open', serveFiles(folder))
  for (const path of ['/a%2Fb-x', '/1/a', '/open/a']) assertStatus(await visitor(app).get(path), 60)
})

test('marks of a pattern that stand in the wrong place are warned of', async () => {
  const app = new App()
  for (const pattern of ['/:a+/x', '/[0-9]+', '/a{/:id}', '/(\\d+)', '/tea_(drink)'])
    app.get(pattern, () => '')
  expect((await serving(app)).logs).toEqual([
    expect.stringContaining('/:a+/x: its marks'),
    expect.stringContaining('/[0-9]+: its marks'),
    expect.stringContaining('/a{/:id}: its marks'),
  ])
})
