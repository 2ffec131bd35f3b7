import { describe, expect, test, vi } from 'vitest'
import { makeFolder } from '../../test/support/folders.ts'
import { propus, startPropus } from '../../test/support/processes.ts'
import { get } from '../../test/support/raw-client.ts'
import { serving } from '../../test/support/serving.ts'
import { createIdentity } from '../client/index.ts'
import { serveFiles } from '../files/index.ts'
import { cgi, proxy, scgi } from '../gateways/index.ts'
import { App } from '../index.ts'
import {
  form,
  rateLimit,
  redirects,
  requireIdentity,
  requireToken,
  session,
} from '../middleware/index.ts'
import { assertPage, assertStatus, visitor } from '../testing/index.ts'
import { controller } from '../views/index.ts'
import { mirror } from '../web/index.ts'

const root = makeFolder({ 'draft-1.gmi': 'd', 'private/a.gmi': 'a', 'bin/run': '' })
const page = () => 'page'
const guard = requireIdentity()
const warningsOf = async (add) => {
  const app = new App()
  add(app)
  return (await serving(app)).logs
}

test.each([
  [
    (app) => app.get('/', serveFiles(root), guard, page),
    'get /: requireIdentity can never run once serveFiles',
  ],
  [(app) => app.get('/a/(.+)/b', page), 'get /a/(.+)/b: "(.+)" matches within one segment'],
  [(app) => app.get('/(c++)', page), 'get /(c++): its marks count as plain text'],
  [
    (app) => app.mount('/', serveFiles(root)).use('/edit', guard).mount('/edit', serveFiles(root)),
    'use /edit: its guard also closes /,',
  ],
  [
    (app) => {
      const files = serveFiles(root)
      app
        .use('/private', guard)
        .mount('/', (c, next) => files(c, next))
        .mount('/alt', files)
    },
    'use /private: it does not cover /alt/private. If your function at / serves the same folder',
  ],
  [
    (app) => app.use('/a', serveFiles(root), guard),
    'use /a: requireIdentity can never run once serveFiles',
  ],
  [
    (app) => app.get('/a', page).get('/a', guard),
    'get /a: its guard can never run once get /a has answered',
  ],
  [
    (app) => app.get('/a/*', guard).get('/a/b', page),
    'get /a/*: its guard can never run once get /a/b',
  ],
  [
    (app) => app.mount('/', serveFiles(root)).get('*', guard),
    'get *: its guard can never run once mount /',
  ],
  [(app) => app.get('/a', requireToken('x'), page), 'get /a: requireToken can never run'],
  [
    (app) => app.host('a.test', new App(), guard),
    'host a.test: what follows the app can never run',
  ],
  [
    (app) => app.use('/draft-', guard).mount('/', serveFiles(root)),
    'use /draft-: this zone covers no page',
  ],
  [
    (app) => app.use('/Private', guard).mount('/', serveFiles(root)),
    'use /Private: this zone covers no page',
  ],
  [
    (app) => app.get('/privat', guard).mount('/', serveFiles(root)),
    'get /privat: this zone covers no page',
  ],
  [
    (app) => app.mount('/in', new App().use('/admn', guard).get('/admin', page)),
    'use /in/admn: this zone',
  ],
  [
    (app) => app.titan('/a', { maxsize: 2 }, page),
    'titan /a has no option "maxsize", so that is ignored. Did you mean "maxSize"?',
  ],
  [() => controller({ actions: { page }, before: [guard] }), 'controller has no option "before"'],
  [
    () => controller({ actions: { page }, use: [{ use: guard, exept: ['page'] }] }),
    'Did you mean "except"?',
  ],
  [() => serveFiles(root, { titan: { version: 3 } }), 'Did you mean "versions"?'],
  [() => serveFiles(root, { listing: true }), 'has no option "listing"'],
  [() => serveFiles(root, { titan: { token: undefined } }), 'refuses all uploads'],
  [() => proxy('gemini://localhost/', { keepURL: true }), 'Did you mean "keepUrl"?'],
  [() => rateLimit({ max: 5 }), 'rateLimit has no option "max"'],
  [() => session({ maxAge: 5 }), 'session has no option "maxAge"'],
  [() => form({ a: { prompt: 'A', secret: true } }), 'field "a" has no option "secret"'],
  [() => redirects({ '/a': { to: '/b', permanant: true } }), 'Did you mean "permanent"?'],
  [(app) => mirror(app, { host: 'a.test' }), 'mirror has no option "host"'],
  [() => new App({ locals: {} }), 'new App has no option "locals"'],
])('%s is named at the start', async (add, warning) => {
  expect(await warningsOf(add)).toEqual([expect.stringContaining(warning)])
})

test.each([
  (app) => app.get('/', (_, next) => next(), guard, page),
  (app) => app.use((_, next) => next(), guard).get('/', page),
  (app) => app.get('/draft-1', guard).get('/private/*', guard).mount('/', serveFiles(root)),
  (app) => app.get('/a', page, guard).mount('/b', page, guard),
  (app) => app.use('/a/(.+)', guard).use('/(a|b)/(.*)', guard).get('/a/:id', page),
  (app) => app.get('/a', guard).get('/a', page),
  (app) => app.get('/a', () => {}, guard).get('/a', page),
  (app) => app.use(guard).mount('/', serveFiles(root)).mount('/edit', guard, serveFiles(root)),
  (app) => app.use('/private/a', guard).use('/atom.xml', guard).mount('/', serveFiles(root)),
  (app) => app.group('/u/:id', guard).get('/posts', page),
  (app) =>
    app.use('/in/a', guard).host('a.test', new App().mount('/in', new App().get('/:b', page))),
  (app) => app.use('/bin/run/more', guard).mount('/bin', cgi(`${root}/bin`)),
  (app) => app.use('/wiki/a', guard).mount('/wiki', proxy('gemini://localhost/')),
  (app) => app.use('/health', guard).use('/health', page),
])('%s is in order', async (add) => {
  expect(await warningsOf(add)).toEqual([])
})

test('serve names an option of its own, and with no server a warning goes to standard error', async () => {
  expect((await serving(new App(), { hostnames: 'a' })).logs).toEqual([
    expect.stringContaining('"hostname"?'),
  ])
  const printed = vi.spyOn(console, 'error').mockImplementation(() => {})
  rateLimit({ max: 5 })
  await expect.poll(() => printed.mock.calls.join()).toContain('no option "max"')
  printed.mockRestore()
})

test('middleware goes before what is mounted', async () => {
  const inner = new App().get('/', page).titan('/', page)
  const app = new App().mount('/a', guard, inner)
  assertStatus(await visitor(app).get('/a'), 60)
  assertStatus(await visitor(app).upload('/a', 'text'), 60)
  assertPage(await visitor(app, { name: 'member' }).get('/a'), 'page')
  expect(app.routes[0]).toMatchObject({
    kind: 'mount',
    pattern: '/a',
    handlers: ['requireIdentity'],
  })
  for (const target of [inner, serveFiles(root)]) {
    expect(() => app.mount('/b', target, guard)).toThrow('"/b" must come last')
  }
})

describe('the titan option', async () => {
  const identity = await createIdentity('member')
  const statusesOf = async (handler) => {
    const app = new App().mount('/', handler)
    const tries = [
      [{}, undefined],
      [{}, 'x'],
      [{ identity }, 'wrong'],
      [{ identity }, 'x'],
    ]
    const visits = tries.map(([who, token]) => visitor(app, who).upload('/a', 'text', { token }))
    return (await Promise.all(visits)).map(({ status }) => status)
  }

  test.each([
    [{ token: 'x' }, [50, 30, 50, 30]],
    [{ fingerprints: identity.fingerprint }, [60, 60, 30, 30]],
    [{ token: ['w', 'x'], fingerprints: [identity.fingerprint] }, [60, 60, 50, 30]],
    [{ token: '' }, [50, 50, 50, 50]],
    [{ fingerprints: 'nonsense' }, [50, 50, 50, 50]],
  ])('%j lets in %j', async (titan, statuses) => {
    expect(await statusesOf(serveFiles(makeFolder(), { titan }))).toEqual(statuses)
  })

  test('holds for a gateway too', async () => {
    expect(await statusesOf(scgi(`${root}/none`, { titan: { token: 'x' } }))).toEqual([
      50, 42, 50, 42,
    ])
  })

  test('of an inner folder is not got round by way of an outer one', async () => {
    const app = new App()
      .mount('/', serveFiles(root, { titan: true }))
      .mount('/office', serveFiles(`${root}/private`, { titan: { token: 'x' } }))
    assertStatus(await visitor(app).upload('/private/a', 'text'), 50, 'another address')
  })
})

describe('the command', () => {
  const cwd = makeFolder({
    'site/draft-1.gmi': 'draft',
    'site/.meta': 'a.gmi: 31\nb.gmi: nonsense',
    'app.ts': `import { App } from 'propus'
      import { requireIdentity } from 'propus/middleware'
      await new Promise((resolve) => setTimeout(resolve, 10))
      export default new App().get('/', () => 'page').get('/', requireIdentity()).titan('/', { maxsize: 2 }, () => '')`,
    'c.toml': `[[host]]\nname = "localhost"\nfolder = "site"\n[[host.path]]\nat = "/draft-"\nidentity = true`,
  })
  const BOTH = /titan \/ has no option "maxsize".*\n.*get \/: its guard can never run/

  test('check and routes name the slips of an app, which still runs', async () => {
    expect(await propus(['check', 'app.ts'], { cwd })).toMatchObject({
      code: 1,
      stdout: expect.stringMatching(BOTH),
    })
    expect(await propus(['routes', 'app.ts'], { cwd })).toMatchObject({
      code: 0,
      stderr: expect.stringMatching(BOTH),
    })
    const server = await startPropus(['app.ts'], { cwd })
    await server.printed(BOTH)
    expect((await get(server.port, '/')).text).toBe('page')
  })

  test('check and the start name a zone that covers nothing, once', async () => {
    const ZONE = /use localhost\/draft-: this zone covers no page/g
    const { code, stdout } = await propus(['check', '--config', 'c.toml'], { cwd })
    const server = await startPropus(
      ['--config', 'c.toml', '--listen', '127.0.0.1', '--workers', '2'],
      { cwd },
    )
    await server.printed(ZONE)
    expect([code, stdout.match(ZONE).length, server.stderr.match(ZONE).length]).toEqual([1, 1, 1])
  })

  test('check names the lines of a .meta file that cannot be read', async () => {
    expect((await propus(['check', 'site'], { cwd })).stdout.split('\n')).toEqual([
      'site/.meta:1: A redirect needs a URL, so its page is withheld',
      'site/.meta:2: "nonsense" is not a media type, so it is ignored',
      '',
    ])
  })
})
