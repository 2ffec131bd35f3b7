import { chmodSync, renameSync, symlinkSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { answersOf, makeTree } from '../../test/support/capsule.ts'
import { atomFeed, createPage, gemlogIndex, serveFiles } from '../files/index.ts'
import { cgi } from '../gateways/index.ts'
import { App, reply } from '../index.ts'
import {
  logger,
  rateLimit,
  redirects,
  requireIdentity,
  requireToken,
  titanOnly,
  when,
} from '../middleware/index.ts'
import { SITE_LIMITS } from '../site/limits.ts'
import { assertPage, assertStatus, visitor } from '../testing/index.ts'

const member = { name: 'member' }
const expectAnswers = async (app, answers, who) =>
  expect(await answersOf(app, Object.keys(answers), who)).toEqual(answers)
const textOf = async (app, path, who) => (await visitor(app, who).get(path)).text()

describe('a guard', () => {
  const root = makeTree({
    'priv/a.gmi': 'a',
    'priv/out.gmi': '-> ../elsewhere.gmi',
    'priv/up': '-> ..',
    'elsewhere.gmi': 'e',
    'secret.gmi': 's',
    'open.gmi': 'o',
    short: '-> priv',
  })
  const files = (options) => serveFiles(root, options)

  test('covers a folder under each of its mounts and symlinks', async () => {
    const app = new App()
      .use('/priv', requireIdentity())
      .mount('/', files({ list: true }))
      .mount('/alt', files({ titan: true }))
      .mount('/inner', serveFiles(`${root}/priv`))
      .get('/one', serveFiles(`${root}/priv/a.gmi`))
    const paths = [
      '/alt/priv/a',
      '/alt/short/a.gmi',
      '/inner/a',
      '/one',
      '/elsewhere',
      '/alt/priv/a;edit',
      '/short/',
    ]
    for (const path of paths) {
      for (const [who, status] of [
        [member, 20],
        [{}, 60],
      ])
        await expectAnswers(app, { [path]: status }, who)
    }
    await expectAnswers(app, { '/alt/priv': 60, '/alt/open': 20, '/open': 20 })
    assertStatus(await visitor(app).upload('/alt/priv/new', 'a'), 60)
  })

  test('on a route of its own covers reads, in its turn', async () => {
    const app = new App()
      .get('/secret', rateLimit(), requireIdentity())
      .titan('/open', requireToken('x'))
      .mount('/', files({ titan: true }))
      .get('/:any/elsewhere', requireIdentity())
      .mount('/alt', files())
    await expectAnswers(app, {
      '/secret.gmi': 60,
      '/alt/secret': 60,
      '/secret.gmi;edit': 60,
      '/open.gmi': 20,
      '/elsewhere': 20,
    })
    await expectAnswers(app, { '/secret.gmi': 20 }, member)
    assertStatus(await visitor(app).upload('/open.gmi', 'a'), 50, 'token')
  })

  test.each([
    ['in a group', (app) => app.group('/a', requireIdentity()).mount('/', files())],
    [
      'in a mounted app',
      (app) => app.mount('/a', new App().use(requireIdentity()).mount('/', files())),
    ],
    ['in front of a mount', (app) => app.mount('/a', requireIdentity(), files())],
    [
      'in front of a mounted app',
      (app) => app.mount('/a', requireIdentity(), new App().mount('/', files())),
    ],
    [
      'in front of one file',
      (app) => app.get('/a/open', requireIdentity(), serveFiles(`${root}/open.gmi`)),
    ],
    ['with a parameter', (app) => app.use('/a/:page', requireIdentity()).mount('/a', files())],
    [
      'on a mount with a parameter',
      (app) => app.use('/a/open', requireIdentity()).mount('/:lang', files()),
    ],
    [
      'on a folder behind a condition',
      (app) =>
        app.use('/a', requireIdentity()).mount(
          '/a',
          when(() => true, files()),
        ),
    ],
  ])('%s covers the same page elsewhere', async (_, add) => {
    const app = new App().mount('/b', files())
    await expectAnswers(app, { '/b/open': 20 })
    add(app)
    await expectAnswers(app, { '/a/open': 60, '/b/open': 60, '/b/open.gmi': 60 })
    await expectAnswers(app, { '/a/open': 20, '/b/open': 20 }, member)
  })

  test('sees the state and parameters of its own app, and runs once', async () => {
    const seen = []
    const note = (c) => void seen.push([c.state, c.params.who, c.path, c.subPath])
    const inner = new App({ state: 'inner' }).use(note).mount('/', files())
    const app = new App({ state: 'outer' })
      .mount('/u/:who', inner)
      .mount('/', files())
      .use('/u/ada/open', () => {})
    await visitor(app).get('/open')
    expect(seen).toContainEqual(['inner', 'ada', '/u/ada/open.gmi', '/open.gmi'])

    const limit = rateLimit({ limit: 2 })
    const twice = new App()
      .use('/a', limit)
      .use('/b', limit)
      .mount('/a', files())
      .mount('/b', files())
    await expectAnswers(twice, { '/a/open': 20, '/b/open': 20, '/a/open.gmi': 44 })
  })

  test('leaves alone other hosts, other routes and readers of a folder that it guards for uploads', async () => {
    const lines = []
    const shared = files()
    const logged = new App()
      .use(logger({ to: { write: (line) => lines.push(line) } }))
      .mount('/', files())
    const app = new App()
      .host('closed.test', new App().use('/open.gmi', requireIdentity()).mount('/', shared))
      .use('/admin', requireIdentity())
      .mount('/:lang', files())
      .mount('/edit', titanOnly(requireIdentity()), files({ titan: true }))
      .mount('/logged', logged)
      .mount('/', shared)
    await expectAnswers(app, {
      '/priv/a': 20,
      '/en/open': 20,
      '/edit/open': 20,
      'gemini://closed.test/open': 60,
    })
    assertStatus(await visitor(app).upload('/edit/open', 'a'), 60)
    expect(lines).toEqual([])
  })

  test('follows a folder that a deploy swaps', async () => {
    const base = makeTree({
      'one/priv/a.gmi': '1',
      'two/priv/a.gmi': '2',
      current: '-> one',
      next: '-> two',
    })
    const site = () => serveFiles(`${base}/current`)
    const app = new App().use('/priv', requireIdentity()).mount('/', site()).mount('/alt', site())
    await expectAnswers(app, { '/alt/priv/a': 60 })
    renameSync(`${base}/next`, `${base}/current`)
    await expectAnswers(app, { '/alt/priv/a': 60, '/alt/priv/a.gmi': 60 })
  })

  test('on a symlink holds in a folder that is too large to search', async () => {
    const large = makeTree({ 'a/b/real/page.gmi': 'p', 'a/b/members': '-> real' })
    const app = new App().use('/a/b/members', requireIdentity()).mount('/', serveFiles(large))
    const { folders } = SITE_LIMITS
    SITE_LIMITS.folders = 1
    await expectAnswers(app, { '/a/b/real/page': 60 }).finally(() =>
      Object.assign(SITE_LIMITS, { folders }),
    )
  })

  test('covers a script under each of its names, and createPage tells nothing of what it covers', async () => {
    const bin = makeTree({ admin: '#!/bin/sh\necho 10 Hi' })
    chmodSync(`${bin}/admin`, 0o755)
    symlinkSync('admin', `${bin}/link`)
    const app = new App()
      .mount('/bin', cgi(bin))
      .mount('/again', cgi(bin))
      .get('/bin/admin/drop', requireIdentity())
    await expectAnswers(app, { '/again/link/drop': 60, '/again/link/show': 10 })

    const pages = new App()
      .get('/new', createPage(root))
      .get('/secret', requireIdentity())
      .mount('/', files())
    await expectAnswers(pages, { '/new?secret.gmi': 60, '/new?open': 10 })
  })
})

describe('a redirect or a 52', () => {
  const root = makeTree({
    'old.gmi': 'o',
    'about.gmi': 'a',
    'both.gmi': 'gemtext',
    'both.md': 'markdown',
    'dir/index.gmi': 'i',
    'dir/moved.gmi': 'm',
    'new.gmi': 'n',
    'former.gmi': '-> new.gmi',
  })
  const capsule = (table) =>
    new App()
      .use(redirects(table))
      .mount('/', serveFiles(root, { titan: true }))
      .mount('/alt', serveFiles(root))

  test.each([
    [{ gone: true }, 52],
    ['/about', '30 /about'],
    [{ to: 'gemini://other.test/old', permanent: true }, '31 gemini://other.test/old'],
  ])('%j holds under each name, and refuses uploads', async (rule, answer) => {
    const app = capsule({ '/old.gmi': rule })
    await expectAnswers(app, { '/old.gmi': answer, '/old': answer, '/alt/old': answer })
    expect((await visitor(app).get('titan://localhost/old;edit')).status).toBe(
      Number.parseInt(answer, 10),
    )
    for (const path of ['/old', '/old.gmi']) assertStatus(await visitor(app).upload(path, 'a'), 50)
  })

  test.each([
    [{ '/about.gmi': '/about' }, { '/about.gmi': '30 /about', '/about': 20, '/alt/about': 20 }],
    [{ '/about': 'gemini://localhost/about.gmi' }, { '/about.gmi': 20 }],
    [{ '/dir/index.gmi': '/dir' }, { '/dir/': 20, '/dir': '31 /dir/' }],
    [{ '/former.gmi': '/new.gmi' }, { '/former.gmi': '30 /new.gmi', '/new.gmi': 20 }],
    [{ '/alt/*rest': '/*rest' }, { '/alt/about': '30 /about', '/about': 20 }],
    [{ '/about.gmi': '/step', '/step': '/about' }, { '/about': 20 }],
    [{ '/both': { gone: true } }, { '/both.gmi': 52, '/both.md': 20 }],
    [{ '/dir/moved.gmi': 'next' }, { '/alt/dir/moved': '30 /dir/next' }],
    [{ '/old.gmi': { to: '/about', keepQuery: true } }, { '/old?q': '30 /about?q' }],
  ])('with %j, the answers are %j', (table, answers) => expectAnswers(capsule(table), answers))

  test('comes after any guard', async () => {
    const app = capsule({ '/old.gmi': '/about' }).use('/old.gmi', requireIdentity())
    await expectAnswers(app, { '/old': 60 })
  })
})

describe('a list', () => {
  const root = makeTree({
    'log/2024-01-01-open.gmi': '# Open',
    'log/2024-01-02-gone.gmi': '# Gone',
    'log/2024-01-03-b.gmi': '# For members',
    'log/2024-01-04-c.gmi': '# For friends',
    'written/index.gmi':
      '# Mine\n=> ../log/2024-01-01-open 2024-01-01 Open\n=> /log/2024-01-02-gone 2024-01-02 Gone',
  })
  const app = new App()
    .use(redirects({ '/log/2024-01-02-gone.gmi': { gone: true } }))
    .use('/log/2024-01-01-open', rateLimit({ limit: 1 }))
    .use('/log/2024-01-03-b', requireIdentity())
    .use('/log/2024-01-04-c', () => reply.certificateRequired())
    .get('/log/own', () => gemlogIndex(`${root}/log`))
    .get('/log/more', async () => (await gemlogIndex(`${root}/log`)).text('The end'))
    .get('/log/feed', async (c) =>
      atomFeed(await gemlogIndex(`${root}/log`, { context: c }), { url: c.url }),
    )
    .mount('/', serveFiles(root))
    .mount('/alt', serveFiles(root, { list: 'headings', gemlog: false }))

  test.each(['/log/', '/log/atom.xml', '/alt/log/', '/log/own', '/log/more', '/log/feed'])(
    '%s leaves out what has gone, and titles only what the visitor could open',
    async (path) => {
      expect((await textOf(app, path)).match(/Open|gone|For \w+|-0[34]-[bc]/gi).sort()).toEqual(
        expect.not.arrayContaining(['gone', 'Gone', 'For members', 'For friends']),
      )
      expect(await textOf(app, path)).toMatch(/^(?=.*Open)(?=.*2024-01-03-b)/s)
      expect((await textOf(app, path, member)).match(/For \w+/g)).toEqual(['For members'])
    },
  )

  test('keeps what a handler adds to it', async () => {
    assertPage(await visitor(app).get('/log/more'), /Open\nThe end\n$/)
  })

  test('that is written by hand has a feed without what has gone', async () => {
    expect((await textOf(app, '/written/atom.xml')).match(/<title>\w+/g)).toEqual([
      '<title>Mine',
      '<title>Open',
    ])
  })
})

test.each([
  [{ '_index.gmi': '# Home' }, {}],
  [{}, { list: true }],
])('a folder whose pages are all withheld gets no link', async (files, options) => {
  const root = makeTree({
    ...files,
    '.meta': 'private/**: 51 Not found\nclosed/index.gmi: 52\nsome/a.gmi: 52',
    'private/a.gmi': '',
    'private/deep/b.gmi': '',
    'closed/index.gmi': '',
    'closed/a.gmi': '',
    'some/a.gmi': '',
    'some/deep/b.gmi': '',
  })
  const page = await textOf(new App().mount('/', serveFiles(root, options)), '/')
  expect(page.match(/(?<=^=> )\S+/gm)).toEqual(['some/'])
})

test('a Kubernetes volume is served by its links alone', async () => {
  const version = '..2026_01_31_12_00_00.123456789'
  const volume = makeTree({
    [`${version}/index.gmi`]: 'home',
    [`${version}/docs/a.gmi`]: 'a',
    [`${version}/.env`]: 'secret',
    '..data': `-> ${version}`,
    'index.gmi': '-> ..data/index.gmi',
    docs: '-> ..data/docs',
    '.env': '-> ..data/.env',
    'env.txt': '-> .env',
  })
  await expectAnswers(new App().mount('/', serveFiles(volume)), {
    '/': 20,
    '/docs/a': 20,
    '/..data/index.gmi': 51,
    [`/${version}/index.gmi`]: 51,
    '/env.txt': 51,
  })
})

describe('with a folder at / and at /old', () => {
  const root = makeTree({ 'index.gmi': 'home', 'a.gmi': 'page', 'd/index.gmi': '', 'd/x.gmi': '' })
  const twice = () =>
    new App()
      .mount('/', serveFiles(root, { titan: { versions: 0 } }))
      .mount('/old', serveFiles(root))
  const below = (c) => `/${c.segments.slice(1).join('/')}`

  test.each([
    (c) => reply.redirect(below(c)),
    (c) => c.request(below(c)),
    async (_, next) => reply.text((await next()).body),
    (c) => c.beforeSend(({ body }) => reply.text(body)),
  ])('%s on /old leaves / as it is', async (middleware) => {
    const guest = visitor(twice().use('/old', middleware))
    for (const [path, text] of [
      ['/', 'home'],
      ['/a', 'page'],
    ]) {
      expect(`${(await guest.get(path)).raw}`).toBe(`20 text/gemini\r\n${text}`)
    }
  })

  test.each([
    [(c) => (c.path.startsWith('/old/a') ? reply.notFound() : undefined), 51],
    [() => reply.redirect('/login'), '30 /login'],
    [(_, next) => next().then(() => reply.certificateRequired()), 60],
    [(c) => c.beforeSend(() => reply.gone()), 52],
  ])('the refusal of %s on /old holds at / too', (middleware, answer) =>
    expectAnswers(twice().use('/old', middleware), { '/a': answer }),
  )

  test('a redirect keeps the spelling that was asked for', () =>
    expectAnswers(twice().use(redirects({ '/d/*rest': '/new/*rest' })), {
      '/old/d/x': '30 /new/x',
      '/old/d/': '30 /new/',
    }))

  test('an upload that readers of its address would not see is refused', async () => {
    assertStatus(await visitor(twice()).upload('/old/a', 'new'), 50, 'another folder')
  })
})

test('a .meta file can withhold a script', async () => {
  const root = makeTree({ '.meta': 'bin/run: 52 Gone', 'bin/run': '#!/bin/sh\necho 20 text/plain' })
  chmodSync(`${root}/bin/run`, 0o755)
  const app = new App().mount('/', serveFiles(root)).mount('/bin', cgi(`${root}/bin`))
  await expectAnswers(app, { '/bin/run': 52, '/bin/run/more': 52 })
})

test('a misspelt token shuts uploads', async () => {
  const app = new App().mount('/', serveFiles(makeTree({}), { titan: { tokn: 'x' } }))
  assertStatus(await visitor(app).upload('/a', 'new'), 50, 'shut')
})
