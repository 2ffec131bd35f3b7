import { PassThrough } from 'node:stream'
import { expect, test, vi } from 'vitest'
import { createIdentity } from '../client/index.ts'
import { App, reply } from '../index.ts'
import { assertError, assertPage, assertStatus, visitor } from '../testing/index.ts'

const who = (c) => `${c.identity?.name} ${c.remoteAddress} ${c.locals.mark} ${c.input}`

test('app.request runs the parser and the app', async () => {
  const app = new App().get('/who', who).titan('/up', (c) => c.upload.text())
  const options = { identity: await createIdentity('guest'), input: 'a b', locals: { mark: 1 } }
  const response = await app.request('/who', options)
  expect([response.mime, await response.text()]).toEqual(['text/gemini', 'guest 127.0.0.1 1 a b'])
  expect(await (await app.request('/up', { body: 'é' })).text()).toBe('é')
  expect((await app.request('gemini://me@localhost/')).status).toBe(59)
})

test('c.request is the same visitor with fresh locals, behind the guards', async () => {
  const inner = new App().get('/:target', (c) => c.request(`/${c.params.target}`))
  const app = new App()
    .get('/who', who)
    .mount('/via', inner)
    .get('/private', () => 'secret')
  app.use('/private', () => reply.certificateNotAuthorized())
  const guest = visitor(app, { name: 'guest', remoteAddress: '192.0.2.1', locals: { mark: 1 } })
  assertPage(await guest.get('/via/who?x'), 'guest 192.0.2.1 undefined undefined')
  assertStatus(await guest.get('/via/private'), 61)
})

test('c.replay keeps the query and the upload unless told otherwise', async () => {
  const app = new App()
    .get('/new', (c) => `${c.input}`)
    .get('/old', (c) => c.replay({ path: '/new' }))
    .get('/bare', (c) => c.replay({ path: '/new', input: undefined }))
    .titan('/new', async (c) => `${await c.upload.text()} ${c.upload.token}`)
    .titan('/old', (c) => c.replay({ path: '/new' }))
  assertPage(await visitor(app).get('/old?a%26b'), 'a&b')
  assertPage(await visitor(app).get('/bare?a'), 'undefined')
  assertPage(await visitor(app).upload('/old', 'body', { token: 't' }), 'body t')
})

test('a loop ends at the depth limit', async () => {
  assertError(await visitor((c) => c.replay()).get('/'), 42, 'called itself 10 deep')
})

test('so does a loop through app.request', async () => {
  const app = new App().get('/', async (c) => (await c.store.get('a')) ?? app.request('/'))
  app.onError((error) => error.message)
  vi.spyOn(console, 'error').mockImplementationOnce(() => {})
  expect(await (await app.request('/')).text()).toContain('called itself 10 deep')
})

test('an unread or cancelled body is closed', async () => {
  const streams = [new PassThrough(), new PassThrough()]
  const app = new App()
    .get('/stream/:n', (c) => streams[c.params.n])
    .get('/status', async (c) => (await c.request('/stream/0')).status)
  assertPage(await visitor(app).get('/status'), '20')
  const response = await app.request('/stream/1')
  response.cancel()
  expect(streams.map((stream) => stream.destroyed)).toEqual([true, true])
})
