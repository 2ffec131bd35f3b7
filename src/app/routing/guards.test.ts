import { describe, expect, test, vi } from 'vitest'
import { makeFolder } from '../../../test/support/folders.ts'
import { serveFiles } from '../../files/index.ts'
import { App, GeminiError, reply } from '../../index.ts'
import {
  rateLimit,
  requireIdentity,
  requireInput,
  requireToken,
  session,
  when,
} from '../../middleware/index.ts'
import { assertPage, assertStatus, visitor } from '../../testing/index.ts'

const root = makeFolder({ 'cv.gmi': 'cv', 'admin/a.gmi': 'a' })
const guard = requireIdentity()
const passOn = () => {}

describe('a built-in guard at the end of a route', () => {
  test.each([
    [(app, page) => app.get('/a', page, guard), 60],
    [(app, page) => app.get('/a', page, passOn, guard), 60],
    [(app, page) => app.get('/a', passOn, page, session(), guard), 60],
    [
      (app, page) =>
        app.get(
          '/a',
          page,
          when(() => true, guard),
        ),
      60,
    ],
    [(app, page) => app.get('/a', page, guard).mount('/', serveFiles(root)), 60],
    [(app, page) => app.get('/a', passOn).get('/a', page, guard), 60],
    [(app, page) => app.group('/a').get('/', page, guard), 60],
    [(app, page) => app.mount('/a', page, guard), 60],
    [(app, page) => app.get('/a', page, requireInput('Name'), guard), 10],
  ])('runs before the page does, in %s', async (add, status) => {
    const [app, page] = [new App(), vi.fn(() => 'page')]
    add(app, page)
    assertStatus(await visitor(app).get('/a'), status)
    expect(page).not.toHaveBeenCalled()
    assertPage(await visitor(app, { name: 'ann' }).get('/a?x'), 'page')
  })

  test('holds for limits, uploads and a file under its other names', async () => {
    const app = new App()
      .get('/once', () => 'page', rateLimit({ limit: 1 }))
      .titan('/up', () => 'saved', requireToken('t'))
      .get('/me', serveFiles(`${root}/cv.gmi`), guard)
      .mount('/', serveFiles(root))
    const guest = visitor(app)
    assertPage(await guest.get('/once'))
    assertStatus(await guest.get('/once'), 44)
    assertStatus(await guest.upload('/up', 'x'), 50, 'needs a token')
    assertPage(await guest.upload('/up', 'x', { token: 't' }), 'saved')
    for (const path of ['/me', '/cv']) assertStatus(await guest.get(path), 60)
  })

  test.each([
    [when((c) => c.locals.isLocked, guard), undefined, 60],
    [requireIdentity({ allow: (_, c) => !c.locals.isLocked }), 'ann', 61],
  ])('still sees what a handler before it has set: %#', async (last, name, status) => {
    const load = (c) => void Object.assign(c.locals, { isLocked: true })
    const app = new App().get('/cv', load, last).mount('/', serveFiles(root))
    assertStatus(await visitor(app, { name }).get('/cv'), status)
  })

  test('stays where it is if a later route of the same pattern has the page', async () => {
    const app = new App()
      .get('/:id', (c) => (c.params.id === 'open' ? 'for all' : undefined), guard)
      .get('/:id', () => 'for members')
    assertPage(await visitor(app).get('/open'), 'for all')
    assertStatus(await visitor(app).get('/shut'), 60)
  })
})

describe('a group with no name', () => {
  test.each([
    [
      '/posts/(.+)',
      ['/posts/1', '/posts/1/edit', '/posts/a%2Fb'],
      ['/posts', '/posts/', '/postsx'],
    ],
    ['/(admin|staff)/(.*)', ['/admin', '/staff/', '/staff/a/b'], ['/', '/admins', '/x/admin']],
    ['/(?:admin|staff)', ['/admin/a'], ['/adminstaff']],
    ['/u/([^/]+)/edit', ['/u/ann/edit', '/u/a%2Fb/edit'], ['/u/ann', '/u/a/b/edit']],
    ['/report-(\\d+).csv', ['/report-12.csv'], ['/report-x.csv']],
    ['/wiki/Mercury_(planet)', ['/wiki/Mercury_(planet)'], ['/wiki/Mercury_planet']],
    ['/wiki/Song_([live])', ['/wiki/Song_(%5Blive%5D)'], ['/wiki/Song_l']],
    ['/(a|b)', ['/a', '/(a%7Cb)'], ['/ab']],
  ])('in the prefix %s guards what it matches', async (prefix, shut, open) => {
    const guest = visitor(new App().use(prefix, guard).get('*', () => 'page'))
    for (const path of shut) assertStatus(await guest.get(path), 60)
    for (const path of open) assertPage(await guest.get(path))
  })

  test('guards a file under its other names', async () => {
    const app = new App()
      .use('/(admin|staff)/(.+)', guard)
      .mount('/', serveFiles(root))
      .mount('/alt', serveFiles(root))
    assertStatus(await visitor(app).get('/alt/admin/a'), 60)
    assertPage(await visitor(app).get('/alt/cv'))
  })

  test('works in a route', async () => {
    const guest = visitor(new App().get('/(en|fr)/(.+)', (c) => c.params['*']))
    assertPage(await guest.get('/fr/a/b'), /^a\/b$/)
    for (const path of ['/fr/', '/de/a']) assertStatus(await guest.get(path), 51)
  })
})

test("an error that is given to next refuses, as it does in Express's middleware", async () => {
  const page = vi.fn(() => 'page')
  const refuse = (_, next) => void next(new GeminiError(61, 'No'))
  assertStatus(await visitor(new App().use(refuse).get('/', page)).get('/'), 61, 'No')
  expect(page).not.toHaveBeenCalled()
})

test.each([new Error('no'), reply.certificateNotAuthorized()])(
  "an allow that gives %s refuses, as gig's validator does",
  async (refusal) => {
    const app = new App().get('/', requireIdentity({ allow: () => refusal }), () => 'page')
    assertStatus(await visitor(app, { name: 'ann' }).get('/'), 61)
  },
)
