import { afterEach, test, vi } from 'vitest'
import { App } from '../index.ts'
import { assertError, assertPage, assertStatus, visitor } from '../testing/index.ts'
import { session } from './index.ts'

const app = new App()
  .use(session({ ttl: 100_000 }))
  .get('/', async ({ locals: { session } }) => `${session.data.n} [${await session.takeFlashes()}]`)
  .get('/add', (c) =>
    c.locals.session.update((data) => void Object.assign(data, { n: (data.n ?? 0) + 1 })),
  )
  .get('/flash', (c) => c.locals.session.flash(c.input))
  .get('/clear', (c) => c.locals.session.clear())
  .get('/copy', (c) => c.locals.session.update((data) => ({ ...data, n: 1 })))
  .get('/assign', (c) => void Object.assign(c.locals.session.data, { n: 1 }))

afterEach(() => vi.useRealTimers())

test('no update is lost, and a session belongs to one identity on one host', async () => {
  const guest = visitor(app, { name: 'guest' })
  await Promise.all(Array.from({ length: 20 }, () => guest.get('/add')))
  assertPage(await guest.get('/'), '20 []')
  assertPage(await visitor(app, { name: 'guest' }).get('/'), 'undefined')
  assertPage(await guest.get('gemini://other.test/'), 'undefined')
})

test('a flash is shown once', async () => {
  const guest = visitor(app, { session: { n: 5 } })
  await guest.get('/flash?a')
  await guest.get('/flash?b')
  assertPage(await guest.get('/'), '5 [a,b]')
  assertPage(await guest.get('/'), '5 []')
  await guest.get('/clear')
  assertPage(await guest.get('/'), 'undefined')
})

test('it ends after its time without a visit', async () => {
  const guest = visitor(app, { session: { n: 1 } })
  for (const [wait, text] of [
    [0, '1'],
    [70_000, '1'],
    [70_000, '1'],
    [101_000, 'undefined'],
  ]) {
    vi.setSystemTime(Date.now() + wait)
    assertPage(await guest.get('/'), text)
  }
})

test('a write needs an identity, and goes through update', async () => {
  assertPage(await visitor(app).get('/'), 'undefined')
  assertStatus(await visitor(app).get('/add'), 60)
  assertStatus(await visitor(app, { expired: true }).get('/add'), 62)
  assertError(await visitor(app, { name: 'guest' }).get('/copy'), 42, 'must change')
  assertError(await visitor(app, { name: 'guest' }).get('/assign'), 42, TypeError)
})
