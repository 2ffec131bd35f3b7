import fc from 'fast-check'
import { describe, expect, test, vi } from 'vitest'
import { createIdentity } from '../client/index.ts'
import { App, gmi, reply } from '../index.ts'
import { memoryStore } from '../store/index.ts'
import * as exported from './index.ts'
import { assertError, assertStatus } from './index.ts'

const kit = { ...exported }
const { assertPage, assertPrompt, assertRedirect, visitor } = kit

const app = new App()
  .get('/dir/', () => gmi`=> ask Ask more\n=> ask?exact Ask\n=> /away Away`)
  .get('/dir/ask', (c) => (c.input ? gmi`Got ${c.input}` : reply.sensitiveInput('Word')))
  .get('/moved', () => reply.redirect('dir/'))
  .get('/away', () => reply.redirect('gemini://other.test/'))
  .get('/who', ({ identity }) => `${identity.name} ${identity.expired} ${identity.fingerprint}`)
  .get('/throw', () => Promise.reject(new RangeError('out of range')))
  .get('/cut', async function* () {
    yield 'start'
    throw new Error('midway')
  })

describe.each([false, true])('with tls %s', (tls) => {
  test('a visitor keeps its place', async () => {
    const guest = visitor(app, { tls })
    assertRedirect(await guest.get('/moved'), '/dir/')
    assertPage(await guest.get('/moved', { follow: true }), 'Ask')
    assertPrompt(await guest.click('more'), 'Word', { sensitive: true })
    assertPage(await guest.answer('1+1?'), 'Got 1+1?')
    await guest.get('./')
    assertPage(await guest.click('Ask'), 'Got exact')
    assertRedirect(await guest.get('/away', { follow: true }), 'gemini://other.test/')
  })

  test('a visitor keeps its identity', async () => {
    const guest = visitor(app, { tls, name: 'guest' })
    const { fingerprint } = await guest.identity()
    for (const _ of [1, 2]) assertPage(await guest.get('/who'), `guest false ${fingerprint}`)
    assertPage(await visitor(app, { tls, expired: true }).get('/who'), ' true ')
    const identity = await createIdentity('given')
    assertPage(await visitor(app, { tls, identity }).get('/who'), identity.fingerprint)
  })

  test('a body that fails is cut', async () => {
    const visit = await visitor(app, { tls }).get('/cut')
    expect([visit.raw.toString(), visit.complete]).toEqual(['20 text/gemini\r\nstart', false])
    await expect(visit.text()).rejects.toMatchObject({ code: 'TRUNCATED' })
  })

  test('a reader can leave', async () => {
    const signals = []
    async function* endless(c) {
      signals.push(c.signal)
      for (;;) yield 'abc'
    }
    const visit = await visitor(endless, { tls }).get('/', { leaveAfter: 7 })
    expect([await visit.text(), visit.complete]).toEqual(['abcabca', false])
    expect(signals[0].aborted).toBe(true)
  })
})

test('memory and TLS give the same bytes', async () => {
  const echo = new App()
    .get('/status/:code', (c) => reply.status(Number(c.params.code), c.input))
    .get('/cut', (c) => c.request('/throw'))
    .get('*', (c) => gmi`${c.path} ${c.input} ${c.identity.fingerprint} ${c.remoteAddress}`)
    .titan('*', (c) => reply.ok(c.upload.stream, c.upload.mime))
    .mount('/', app)
  const identity = await createIdentity('guest')
  const paths = fc.oneof(
    fc.webPath().map((path) => `gemini://localhost${path}`),
    fc.constantFrom('/cut', '/%ff', ...[10, 20, 21, 30, 44, 51].map((code) => `/status/${code}`)),
  )
  const inputs = fc.option(fc.string({ unit: 'binary' }), { nil: undefined })
  const sizes = fc.option(fc.nat(600_000))
  await fc.assert(
    fc.asyncProperty(paths, inputs, sizes, fc.boolean(), async (path, input, size, isUpload) => {
      const [memory, tls] = await Promise.all(
        [false, true].map((tls) => {
          const guest = visitor(echo, { tls, identity })
          return isUpload
            ? guest.upload(path, Buffer.alloc(size ?? 0, 'ab'))
            : guest.get(path, { input })
        }),
      )
      expect([tls.raw.equals(memory.raw), tls.complete]).toEqual([true, memory.complete])
    }),
    { numRuns: 80 },
  )
})

test('a handler can be tested alone', async () => {
  const options = { route: '/posts/:id', state: 's', locals: { user: 'u' } }
  const handler = (c) => c.params.id + c.state + c.locals.user
  assertPage(await visitor(handler, options).get('/posts/7'), /^7su$/)
})

describe('assertions', () => {
  test.each([
    ['assertStatus', '/dir/', [20, 'gemini'], [20, 'plain']],
    ['assertStatus', '/none', [51], [20]],
    ['assertPage', '/dir/', [/Ask/g], ['Tell']],
    ['assertPrompt', '/dir/ask', ['Word'], ['Word', { sensitive: false }]],
    ['assertRedirect', '/moved', ['gemini://localhost/dir/'], ['/dir']],
    ['assertError', '/throw', [42, RangeError], [42, TypeError]],
    ['assertError', '/throw', [42, 'range'], [40]],
  ])('%s on %s holds for %j and fails for %j', async (name, path, right, wrong) => {
    const visit = await visitor(app).get(path)
    kit[name](visit, ...right)
    expect(() => kit[name](visit, ...wrong)).toThrow(
      `> gemini://localhost${path}\n< ${visit.status}`,
    )
  })

  test('a failure shows the whole exchange', async () => {
    const guest = visitor(app, { follow: true })
    await guest.get('/moved')
    await expect(guest.click('None')).rejects.toThrow(
      /None[\s\S]*< 30 dir\/\n> .*\n< 20 .*\n< => ask/,
    )
    await expect(guest.answer('a')).rejects.toThrow('no prompt')
    const cut = await guest.get('/cut')
    expect(() => assertPage(cut)).toThrow(/cut short[\s\S]*Error: midway/)
    expect(() => assertPage(Promise.resolve(cut))).toThrow('await')
  })
})

test('a request has its own locals, and the app and its calls of itself have the given store', async () => {
  const app = new App().get('/', async (c) =>
    reply.json([c.locals, await (await app.request('/kept')).text()]),
  )
  app.get('/kept', (c) => c.store.get('a'))
  const store = memoryStore()
  await store.set('a', 'kept')
  const guest = visitor(app, { store, locals: { a: 1 } })
  expect(await (await guest.get('/', { locals: { b: 2 } })).json()).toEqual([
    { a: 1, b: 2 },
    'kept',
  ])
  expect(await (await guest.get('/')).json()).toEqual([{ a: 1 }, 'kept'])
  assertStatus(await visitor(app).get('/kept'), 'notFound')
})

test('assertions know statuses by name, and give what they checked', async () => {
  const answer = (result) => visitor(result).get('/')
  const error = new Error('Broken')
  expect([
    assertStatus(await answer(() => reply.gone('Moved out')), 'gone'),
    assertPrompt(await answer(() => reply.input('Name'))),
    assertRedirect(await answer(() => reply.redirect('/a'))),
    assertError(await answer(() => Promise.reject(error)), 'cgiError'),
  ]).toEqual(['Moved out', 'Name', '/a', error])
  const page = await answer(() => 'text')
  expect(() => assertStatus(page, 'gone')).toThrow('Expected status 52')
  expect(() => assertStatus(page, 'toString')).toThrow('no status')
})

test.each([false, true])(
  'what takes too long fails, and shows what had come (TLS: %s)',
  async (tls) => {
    const never = new Promise(() => {})
    const app = new App().get('/hang', () => never)
    app.get('/', async function* () {
      yield 'begun\n'
      await never
    })
    const guest = visitor(app, { tls, timeout: 500 })
    await expect(
      visitor(
        new App().onStart(() => never),
        { timeout: 10 },
      ).get('/'),
    ).rejects.toThrow('onStart did not end')
    await expect(guest.get('/hang')).rejects.toThrow('did not end within 500 ms')
    await expect(guest.get('/')).rejects.toThrow('< begun')
    const live = await guest.open('/')
    await expect(live.until('end')).rejects.toThrow(/within 500 ms.*begun/s)
    await live.leave()
    await expect(live.until(/end/)).rejects.toThrow('the reply ended')
  },
)

test('a job is run on demand', async () => {
  const ran = []
  const app = new App()
    .every('0 3 * * *', () => ran.push('nightly'))
    .every(1, () => JSON.parse('{'), { name: 'bad' })
  await visitor(app).runJob('0 3 * * *')
  await expect(visitor(app).runJob('bad')).rejects.toThrow(SyntaxError)
  await expect(visitor(app).runJob()).rejects.toThrow('The app has: "0 3 * * *", "bad"')
  expect(ran).toEqual(['nightly'])
})

test('an object is uploaded as JSON', async () => {
  const guest = visitor(async (c) => `${c.upload.mime} ${await c.upload.text()}`)
  expect(await (await guest.upload('/', { a: 1 })).text()).toBe('application/json {"a":1}')
  expect(await (await guest.upload('/', [1], { mime: 'text/plain' })).text()).toBe('text/plain [1]')
})

test.each([
  ['titan://localhost:1965/w', 'gemini://localhost/p', 20],
  ['titan://localhost/w', 'gemini://LOCALHOST:1965/p', 20],
  ['titan://localhost/w', 'gemini://localhost:1966/p', 30],
])('after an upload to %s, a redirect to %s gives %i', async (from, to, status) => {
  const app = new App().titan('/w', () => reply.redirect(to)).get('/p', () => 'page')
  expect((await visitor(app, { follow: true }).upload(from, 'x')).status).toBe(status)
})

test("a misspelt option of a visitor's request is a warning", async () => {
  const printed = vi.spyOn(console, 'error').mockImplementation(() => {})
  await visitor(() => 'page').get('/', { folow: true })
  await expect.poll(() => printed.mock.calls.join()).toMatch(/no option "folow".*"follow"/)
})
