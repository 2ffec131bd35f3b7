// What holds for the site of any tool: rules, sources, uploads, feeds and changes.
import { readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import {
  browse,
  expectAnswers,
  linksOf,
  makeTree,
  post,
  siteOf,
  textOf,
} from '../../test/support/capsule.ts'
import { audit } from '../app/routing/audit.ts'
import { createIdentity } from '../client/index.ts'
import { App } from '../index.ts'
import { requireIdentity, requireToken, titanOnly } from '../middleware/index.ts'
import { assertStatus, visitor } from '../testing/index.ts'
import { serveFiles } from './index.ts'
import { serveUserFolders } from './user-folders.ts'

const SITE = {
  'hugo.toml': '[permalinks]\nposts = "/:year/:slug/"',
  'content/posts/a.md': post('title: Secret title\ndate: 2024-01-02\ntags: [x]\naliases: [/was/]'),
  'content/posts/b.md': post('title: B\ndate: 2023-01-02', 'Text. <!-- hush -->'),
}
const idsIn = async (app, path) => (await textOf(app, path)).match(/(?<=<entry><id>)[^<]+/g)

describe('a rule', () => {
  test.each(['/2024', '/posts/a', '/content/posts/a.md'])(
    'on %s covers the page under all its addresses',
    async (path) => {
      const app = siteOf(SITE, { search: true }).use(path, requireIdentity())
      const paths = [
        '/2024/secret-title/',
        '/2024/secret-title',
        '/was/',
        '/posts/a',
        '/content/posts/a',
      ]
      await expectAnswers(app, Object.fromEntries(paths.map((each) => [each, 60])))
      for (const list of ['/', '/posts/', '/atom.xml', '/tags/x/', '/search?text'])
        expect(await textOf(app, list), list).not.toMatch(/secret/i)
      expect(await linksOf(app, '/tags/x/', { name: 'member' })).toContain(
        '/2024/secret-title/ 2024-01-02 Secret title',
      )
      expect(await audit(app)).toEqual([])
    },
  )

  test("on a section's folder covers its list and its feed", async () => {
    const app = siteOf(SITE).use('/content/posts', requireIdentity())
    await expectAnswers(app, { '/posts/': 60, '/posts/atom.xml': 60, '/posts/index.xml': 60 })
  })

  test("in .meta or robots.txt may name the tool's address", async () => {
    const app = siteOf({
      ...SITE,
      '.meta': '2023/b/: 52 Gone',
      'static/robots.txt': 'User-agent: webproxy\nDisallow: /2024/',
    })
    await expectAnswers(app, { '/2023/b/': 52, '/content/posts/b': 52 })
    expect((await browse(app)('/content/posts/a')).status).toBe(403)
  })

  test('of a site holds in a folder that is served around it', async () => {
    const root = makeTree({ 'blog/_config.yml': '', 'blog/a.md': post(''), 'blog/b.txt': '' })
    const app = new App()
      .mount('/blog', serveFiles(`${root}/blog`, { exclude: 'b.txt' }))
      .mount('/all', serveFiles(root))
    await expectAnswers(app, {
      '/all/blog/_config.yml': 51,
      '/all/blog/b.txt': 51,
      '/all/blog/a.md': '31 /all/blog/a',
    })
  })
})

describe('the source of a page', () => {
  const edit = '/2023/b/;edit'

  test('is private unless sources is on', async () => {
    await expectAnswers(siteOf(SITE), {
      '/content/posts/b.md': '31 /2023/b/',
      '/posts/b.md': '31 /2023/b/',
    })
    const app = siteOf(SITE, { sources: true })
    expect(await textOf(app, '/content/posts/b.md')).toBe(SITE['content/posts/b.md'])
    await expectAnswers(app, { '/posts/b.md': '31 /content/posts/b.md' })
    await expectAnswers(siteOf({ 'a.md': '' }, { sources: false }), { '/a.md': '31 /a' })
  })

  test('is given by ;edit only to a visitor who may upload', async () => {
    const identity = await createIdentity('author')
    const fingerprints = (await visitor(new App(), { identity }).identity()).fingerprint
    const own = (c) => (c.upload ? c.fail(61) : undefined)
    for (const [app, stranger, author] of [
      [siteOf(SITE, { titan: true }), 20, 20],
      [siteOf(SITE, { titan: { fingerprints } }), 61, 20],
      [siteOf(SITE, { titan: true }).use(titanOnly(requireIdentity({ fingerprints }))), 61, 20],
      [
        siteOf(SITE, { titan: true }).titan('/content/*', requireIdentity({ fingerprints })),
        61,
        20,
      ],
      [siteOf(SITE, { titan: { token: 'x' } }), 50, 50],
      [siteOf(SITE, { titan: true }).use('/posts', requireToken('x')), 50, 50],
      [siteOf(SITE, { titan: true }).use(own), 50, 50],
      [siteOf(SITE, { titan: { token: 'x' }, sources: true }), 20, 20],
    ]) {
      await expectAnswers(app, { [edit]: author }, { identity })
      await expectAnswers(app, { [edit]: stranger }, { name: 'stranger' })
    }
  })
})

test("an upload to a page's address changes its file, and none reaches what the tool excludes", async () => {
  const root = makeTree(SITE)
  const author = visitor(new App().mount('/', serveFiles(root, { titan: true, exclude: '*.psd' })))
  const changed = post('title: B\ndate: 2023-01-02', 'New.')
  assertStatus(await author.upload('/2023/b/', changed, { mime: 'text/markdown' }), 30, '/2023/b/')
  expect(readFileSync(`${root}/content/posts/b.md`, 'utf8')).toBe(changed)
  assertStatus(await author.upload('/content/posts/c.md', post('title: C\ndate: 2022-01-01')), 30)
  assertStatus(await author.get('/2022/c/'), 20)
  for (const path of ['/hugo.toml', '/layouts/a.html', '/static/a.psd'])
    assertStatus(await author.upload(path, 'x', { mime: 'text/plain' }), 50, 'no part of the site')
})

describe("a feed entry's id", () => {
  test.each([
    ['content', '/posts/atom.xml', '/posts/b'],
    ['', '/content/posts/atom.xml', '/content/posts/b'],
    ['', '/posts/atom.xml', '/posts/b'],
  ])('served from "%s" at %s stays %s, as with no tool', async (inner, feed, id) => {
    expect(await idsIn(siteOf(SITE, {}, inner), feed)).toContain(`gemini://localhost${id}`)
    expect(await textOf(siteOf(SITE, {}, inner), feed)).toContain(
      'href="gemini://localhost/2023/b/"',
    )
  })

  test.each([
    [{}, 'aliases: [/posts/old/]', '/posts/old/'],
    [{}, 'id: /posts/old\nredirect_from: /elsewhere/x', '/elsewhere/x'],
    [{ 'hugo.toml': '' }, 'aliases: [/posts/old/]', '/posts/old/'],
    [{ 'hugo.toml': '' }, 'aliases: [old]', '/posts/old/'],
    [
      { 'hugo.toml': 'permalinks = {posts = "/posts/:filename/:year/"}' },
      'aliases: [/posts/old]',
      '/posts/old',
    ],
  ])('outlasts a new name in %j with %s, and so do links', async (config, matter, link) => {
    const root = makeTree({ ...config, 'content/posts/old.md': post('date: 2024-01-01') })
    const app = new App().mount('/', serveFiles(`${root}/content`))
    const before = await idsIn(app, '/posts/atom.xml')
    rmSync(`${root}/content/posts/old.md`)
    writeFileSync(`${root}/content/posts/new.md`, post(`date: 2024-01-01\n${matter}`))
    expect(await idsIn(app, '/posts/atom.xml')).toEqual(before)
    assertStatus(await visitor(app).get(link), 31, /^\/posts\/new/)
  })

  test('outlasts a new name after the date, and a new slug', async () => {
    const jekyll = siteOf({
      '_posts/2024-01-01-new.md': post('redirect_from: /2024/01/01/old.html'),
    })
    expect(await idsIn(jekyll, '/atom.xml')).toEqual(['gemini://localhost/_posts/2024-01-01-old'])
    const hugo = siteOf({
      'hugo.toml': '',
      'content/a.md': post('date: 2024-01-01\nslug: new\naliases: [/old/]'),
    })
    expect(await idsIn(hugo, '/atom.xml')).toEqual(['gemini://localhost/a'])
  })

  test("is not changed by an alias from the site's root, or by one of the file's own name", async () => {
    const app = siteOf({
      'zola.toml': '',
      'content/posts/a.md': post('date: 2024-01-01\npath: x\naliases: [old.html]'),
      'content/2020-01-01-b.md': post('aliases: [2020-01-01-b]'),
    })
    expect(await idsIn(app, '/atom.xml')).toEqual([
      'gemini://localhost/posts/a',
      'gemini://localhost/2020-01-01-b',
    ])
  })

  test("is not changed by another program's id, or by an alias from another layout", async () => {
    const app = siteOf({
      'posts/a.md': post('date: 2024-01-01\nid: 123\naliases: [/2024/01/a/, Other title]'),
    })
    expect(await idsIn(app, '/posts/atom.xml')).toEqual(['gemini://localhost/posts/a'])
  })
})

test('with generator none all is served as in a plain folder, and a name forces a tool', async () => {
  const app = siteOf(
    { ...SITE, 'content/c.md': post('build: {render: never}') },
    { generator: 'none' },
  )
  await expectAnswers(app, {
    '/hugo.toml': 20,
    '/content/c': 20,
    '/content/posts/b.md': 20,
    '/2023/b/': 51,
  })
  await expectAnswers(siteOf({ 'A b.md': '' }, { generator: 'hugo' }), { '/a-b/': 20 })
  expect(() => siteOf({}, { generator: 'hugi' })).toThrow('generator must be one of astro,')
})

test('exclude keeps globs back in any folder, by any name', async () => {
  const files = {
    'notes/a.md': post('tags: x', 'hush'),
    'in/a.psd': '',
    'link.md': '-> notes/a.md',
    'in/top.txt': '',
    'top.txt': '',
  }
  const app = siteOf(files, {
    exclude: ['notes/', '*.{psd,xcf}', '/top.txt'],
    list: true,
    search: true,
    drafts: true,
  })
  const paths = [
    '/notes',
    '/notes/',
    '/notes/a',
    '/notes/a.md',
    '/link',
    '/in/a.psd',
    '/top.txt',
    '/tags/x',
  ]
  await expectAnswers(app, {
    ...Object.fromEntries(paths.map((path) => [path, 51])),
    '/in/top.txt': 20,
  })
  expect(await linksOf(app, '/')).toEqual(['/search Search', 'in/ in/'])
  expect(await textOf(app, '/search?hush')).toContain('No page has')
  expect(() => siteOf({}, { exclude: '!a' })).toThrow('exclude takes globs')
})

test("the capsule's own gemtext, header and front page stand among the tool's pages", async () => {
  const app = siteOf({
    ...SITE,
    'index.gmi': '# Capsule',
    'content/_footer.gmi': 'Bye.',
    'content/posts/2022-01-01-c.gmi': '# C',
    'content/posts/b.gmi': '# B for Gemini',
  })
  expect(await textOf(app, '/')).toBe('# Capsule')
  expect(await textOf(app, '/posts/')).toMatch(/\/posts\/2022-01-01-c.gmi 2022-01-01 C.*Bye/s)
  await expectAnswers(app, {
    '/2023/b/': '31 /posts/b.gmi',
    '/posts/2022-01-01-c': '31 /posts/2022-01-01-c.gmi',
  })
})

test('a change to the config shows at once, and one that cannot be read withholds all', async () => {
  const root = makeTree({ 'a.md': post(''), 'b.md': post('') })
  const app = new App().mount('/', serveFiles(root))
  for (const [config, a, b] of [
    ['', 20, 20],
    ['exclude: [a.md]', 51, 20],
    ['exclude: [a.md', 40, 40],
    [undefined, 20, 20],
  ]) {
    if (config === undefined) rmSync(`${root}/_config.yml`)
    else writeFileSync(`${root}/_config.yml`, config)
    await expectAnswers(app, { '/a': a, '/b': b })
  }
})

describe('a user', () => {
  test("takes no address in the host's site, and reads no file by way of a config", async () => {
    const root = makeTree({
      '_config.yml': '',
      'secret.yml': 'title: Hush',
      'home/ann/a.md': post('permalink: /login/'),
      'home/bob/index.md': post('', '{{ site.title }}'),
    })
    symlinkSync(`${root}/secret.yml`, `${root}/home/bob/_config.yml`)
    const app = new App()
      .mount('/~:user', serveUserFolders(`${root}/home/*`, {}))
      .mount('/', serveFiles(root))
    await expectAnswers(app, { '/login/': 51, '/~ann/a': 20, '/~bob/': 40 })
  })
})

test.each([
  ['a.md', ' ---\ndraft: true\n---\n'],
  ['a.md', ' ---\ntitle: A\n\ndraft: true\n---\n'],
  ['a.md', `<!-- note -->\n${post('draft: true')}`],
  ['a.md', post('draft: ture')],
  ['a.md', post('published: flase')],
  ['a.md', post('expiryDate: next week')],
  ['a.mdown', post('draft: true')],
  ['a.mdx', post('draft: true')],
  ['a.md.~1~', post('draft: true')],
])('%s as %j is a draft in doubt, and stays back', async (name, text) => {
  await expectAnswers(siteOf({ [name]: text }), { [`/${name}`]: 51, '/a': 51 })
})

test('a line of .meta answers for a page that has gone, by any name that it had', async () => {
  const app = siteOf({ '.meta': 'old.gmi: 31 /new.gmi\n*.md: 52 All\nwas/index.md: 52 Gone' })
  await expectAnswers(app, {
    '/old': '31 /new.gmi',
    '/old.gmi': '31 /new.gmi',
    '/was/': 52,
    '/other': 51,
  })
})

test('each kind of edit shows in the next request, whether or not it moves a page', async () => {
  const root = makeTree(SITE)
  const app = new App().mount('/', serveFiles(root))
  const save = (name, text) => writeFileSync(`${root}/content/posts/${name}`, text)
  await expectAnswers(app, { '/2023/b/': 20 })
  save('b.md', post('title: B\ndate: 2023-01-02', 'Other words.'))
  expect(await textOf(app, '/2023/b/')).toContain('Other words.')
  save('b.md', post('title: Bee\ndate: 2023-01-02'))
  await expectAnswers(app, { '/2023/b/': 51, '/2023/bee/': 20 })
  save('_index.md', post('cascade: {build: {render: never}}'))
  await expectAnswers(app, { '/2023/bee/': 51, '/content/posts/b': 51 })
  rmSync(`${root}/content/posts/_index.md`)
  await expectAnswers(app, { '/2023/bee/': 20 })
})

test('a gemtext post may be renamed too', async () => {
  const app = siteOf({ 'log/2024-01-01-new.gmi': post('aliases: [2024-01-01-old.gmi]') })
  expect(await idsIn(app, '/log/atom.xml')).toEqual(['gemini://localhost/log/2024-01-01-old.gmi'])
  await expectAnswers(app, { '/log/2024-01-01-old': '31 /log/2024-01-01-new.gmi' })
})

test.each([
  { 'config.toml': 'base_url = "gemini://example.org"' },
  { 'config.json': '{"baseUrl": "gemini://example.org"}' },
  { 'config.yaml': 'hostname: a', 'content/a.md': '' },
  { 'config/_default/a.txt': '' },
  { 'src/SUMMARY.md': '' },
])('a capsule that has %j is still a plain folder', async (files) => {
  await expectAnswers(siteOf({ ...files, 'index.gmi': '', 'about.gmi': '' }), { '/about': 20 })
})

test.each([
  [
    { 'hugo.toml': '', 'content/a.md': post('title: "A\nbuild:\n  render: never') },
    '',
    '/content/a',
  ],
  [{ 'hugo.toml': '', 'content/a.org': '#+date: <2999-01-01 Tue>\nText.' }, '', '/a/'],
  [{ 'hugo.toml': '', 'content/a.gmi': post('title: A\nbuild: {render: never}') }, '', '/a.gmi'],
  [{ 'hugo.toml': '', 'content/x/y/a.md': post('date: 2999-01-01') }, 'content/x/y', '/a'],
  [{ 'hugo.toml': '', 'content/a.md': post('draft: true\ntags: [x]') }, '', '/tags/x'],
  [{ '_posts/2020-01-01-a.md': post('date: 01-02-2999') }, '', '/_posts/2020-01-01-a'],
  [{ '_config.yml': '', 'a.md': post('redirect_to: /a/') }, '', '/a/'],
  [{ '.eleventy.js': '', 'd/d.json': '{"permalink": false}', 'd/a.gmi': '' }, '', '/d/a.gmi'],
  [{ 'astro.config.mjs': '', 'src/content/b/_a.md': '' }, 'src/content', '/b/_a'],
  [{ 'astro.config.mjs': '', 'src/pages/index.astro': '', 'src/content/b/a.md': '' }, '', '/b/a/'],
])('%j, served from "%s", has nothing at %s', async (files, inner, path) => {
  await expectAnswers(siteOf(files, {}, inner), { [path]: 51 })
})
