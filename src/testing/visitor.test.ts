import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { createIdentity } from '../client/index.ts'
import { App, gmi, reply } from '../index.ts'
import * as exported from './index.ts'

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
