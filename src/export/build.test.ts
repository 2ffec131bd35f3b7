import { readFileSync } from 'node:fs'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { built, deadLinksIn, linksIn, TILDE, WEB } from '../../test/support/built.ts'
import { browse, makeTree, post, siteOf, textOf } from '../../test/support/capsule.ts'
import { build, capsules } from '../../test/support/random-capsule.ts'
import { serveFiles } from '../files/index.ts'
import { App, gmi, reply } from '../index.ts'
import { rateLimit, redirects, requireIdentity, requireInput } from '../middleware/index.ts'

const GEMLOG = {
  'index.gmi': '# Ann\n=> gemlog/ Log\n=> /about About\n=> /search Search\n',
  'about.md': post('aliases: [/me]', '# About\n\n[Tea](gemlog/2024-01-01-tea.md) ![Me](/me.png)'),
  'me.png': 'picture',
  'unlinked.txt': 'text',
  '.well-known/security.txt': 'contact',
  '.secret': 'SECRET',
  '_footer.gmi': '=> {previous} Older:\n=> / Home\n',
  'gemlog/2024-01-01-tea.md': post(
    'tags: [C#, thé]',
    '# Tea\n\nSee [the rest](../about.md#about).',
  ),
  'gemlog/2024-01-02-é 100%.gmi': '# Cake\n',
  'gemlog/2024-01-03-soon.md': post('draft: true', 'SECRET'),
}

test('a gemlog becomes gemtext that a plain server can serve below a path', async () => {
  const { files, names, all, leftOut, brokenLinks } = await built(siteOf(GEMLOG, { search: true }))
  expect(names).toEqual([
    '.well-known/security.txt',
    'about.gmi',
    'gemlog/2024-01-01-tea.gmi',
    'gemlog/2024-01-02-é 100%.gmi',
    'gemlog/atom.xml',
    'gemlog/index.gmi',
    'index.gmi',
    'me.gmi',
    'me.png',
    'me/index.gmi',
    'tags/c#.gmi',
    'tags/index.gmi',
    'tags/thé.gmi',
    'unlinked.txt',
  ])
  expect(files['index.gmi']).toBe(
    '# Ann\n=> gemlog/ Log\n=> /~ann/about.gmi About\n\n=> /~ann/ Home\n',
  )
  expect(linksIn(files['gemlog/2024-01-01-tea.gmi'])).toEqual([
    '../about.gmi#about',
    '/~ann/tags/c%23.gmi',
    '/~ann/tags/th%C3%A9.gmi',
    '/~ann/',
  ])
  expect(files['gemlog/atom.xml']).toContain(`<id>${TILDE}gemlog/2024-01-01-tea</id>`)
  expect(deadLinksIn(files, TILDE)).toEqual([])
  expect(all).not.toMatch(/SECRET|\.invalid|search/i)
  expect([...leftOut, ...brokenLinks]).toEqual([['/search', 'These ask for input']])
})

test('it becomes HTML with a sitemap and no search box, and keeps the ids in its feed', async () => {
  const { files, names, all } = await built(siteOf(GEMLOG, { search: true }), WEB)
  expect(names).toEqual(
    expect.arrayContaining(['index.html', 'about.html', 'gemlog/index.html', 'tags/thé.html']),
  )
  expect(files['about.html']).toContain(`<link rel="canonical" href="${WEB}about.html">`)
  expect(files['about.html']).toContain(`"og:image" content="${WEB}me.png"`)
  expect(files['me/index.html']).toContain('content="0; url=/~ann/about.html"')
  expect(files['robots.txt']).toBe(`Sitemap: ${WEB}sitemap.xml\n`)
  expect(files['sitemap.xml']).toContain(`<loc>${WEB}gemlog/2024-01-01-tea.html</loc>`)
  expect(files['gemlog/atom.xml']).toContain(`<id>${TILDE}gemlog/2024-01-01-tea</id>`)
  expect(deadLinksIn(files, WEB)).toEqual([])
  expect(all).not.toMatch(/SECRET|\.invalid|<form|>Search<|On Gemini/)
})

test('HTML leaves out what robots.txt keeps off the web, and gemtext does not', async () => {
  const rules = 'User-agent: webproxy\nDisallow: /diary/\n'
  const app = siteOf({ 'index.gmi': '=> diary/a', 'diary/a.md': 'SECRET', 'robots.txt': rules })
  const { files, all, leftOut } = await built(app, WEB)
  expect(files['robots.txt']).toBe(`${rules}\nSitemap: ${WEB}sitemap.xml\n`)
  expect(all).not.toMatch(/SECRET|diary\/a/)
  expect([...leftOut]).toEqual([['/diary/a', 'robots.txt keeps these off the web']])
  expect((await built(app)).names).toEqual(['diary/a.gmi', 'index.gmi', 'robots.txt'])
})

test("at a host's root, a page whose links need no change is just what is served", async () => {
  const app = siteOf({
    'index.gmi': '# Ann\r\n=>\t./log/  é\r\n```\r\n=> /gone\r\n```\r\n=> #top',
    'log/2024-01-01-a.gmi': post('title: A', '=> ../log/ Up\n=> https://example.org/é'),
  })
  const { files } = await built(app, 'gemini://localhost/')
  for (const name of ['index.gmi', 'log/2024-01-01-a.gmi', 'log/atom.xml'])
    expect(files[name]).toBe(await textOf(app, `/${name}`))
  const web = await built(app, 'http://localhost/', { names: ['localhost'] })
  const served = await (await browse(app)('/log/')).text()
  expect(web.files['log/index.html']).toBe(served.replace('a.gmi', 'a.html'))
})

test.each([
  ['/note', '/~ann/note.gmi'],
  ['../note#end', '../note.gmi#end'],
  ['../../../note', '../note.gmi'],
  ['/', '/~ann/'],
  ['.', '.'],
  ['/a', '/~ann/a/'],
  ['x:y', 'x:y'],
  ['./x:y', './x:y.gmi'],
  ['cafe%CC%81.gmi', 'caf%C3%A9.gmi'],
  ['café.gmi', 'café.gmi'],
  ['old.gemini', 'old.gmi'],
  ['/moved', '/~ann/note.gmi#part'],
  ['p.png?v=2', 'p.png?v=2'],
  ['../note.gmi', '../note.gmi'],
  ['/~ann/note', '/~ann/note.gmi'],
  [`${TILDE}note`, `${TILDE}note.gmi`],
  ['gemini://tilde.test/', 'gemini://tilde.test/'],
  ['gemini://tilde.test/~anna/note', 'gemini://tilde.test/~anna/note'],
  ['//other.test/note', '//other.test/note'],
  ['mailto:ann@tilde.test', 'mailto:ann@tilde.test'],
])('on a page in /a/, the link %s becomes %s', async (typed, expected) => {
  const app = siteOf({
    'index.gmi': '# Home',
    'note.md': '# Note',
    '.meta': 'moved: 31 /note#part',
    'a/index.gmi': `=> ${typed} Label\n`,
    'a/x:y.md': 'Colon',
    'a/café.gmi': 'Accent',
    'a/old.gemini': 'Old',
    'a/p.png': 'Picture',
  })
  const { files, brokenLinks } = await built(app)
  expect(files['a/index.gmi']).toBe(`=> ${expected} Label\n`)
  expect([...brokenLinks]).toEqual([])
})

test('a broken link stays, and is named with its pages', async () => {
  const app = siteOf({
    'index.gmi': '=> none.gmi\n=> draft\n=> /loop',
    'b.gmi': '=> /none.gmi',
    'draft.md': post('draft: true'),
    '.meta': 'loop: 30 /round\nround: 30 /loop',
  })
  const { files, brokenLinks } = await built(app)
  expect(files).toEqual({ 'index.gmi': '=> none.gmi\n=> draft\n=> /loop', 'b.gmi': '=> /none.gmi' })
  expect(Object.fromEntries(brokenLinks)).toMatchObject({
    '/none.gmi (51 Not found)': ['/', '/b.gmi'],
    '/draft (51 Not found)': ['/'],
    '/loop (too many redirects)': ['/round', '/'],
  })
})

test('in HTML, a line or a picture goes with its link, and a sentence keeps its words', async () => {
  const files = serveFiles(
    makeTree({
      'index.gmi': 'Before\n=> own/a.gmi Mine\n=> own/b.mp3 Song\n=> own/c.png Photo\nAfter',
      'words.md': 'See [*my* page](own/a.gmi) and ![it](own/c.png) or [home](/).\n\n`a href="/x"`',
      'own/a.gmi': 'SECRET',
      'own/b.mp3': 'SECRET',
      'own/c.png': 'SECRET',
      'raw.html': '<script>alert(1)</script>',
    }),
  )
  const result = await built(new App().use('/own', requireIdentity()).mount('/', files), WEB)
  const mainOf = (name) => /<main>\n(.*)<\/main>/s.exec(result.files[name])[1]
  expect(mainOf('index.html')).toBe('<p dir="auto">Before</p>\n<p dir="auto">After</p>\n')
  expect(mainOf('words.html')).toContain('See <em>my</em> page and  or <a href="/~ann/">home</a>.')
  expect(mainOf('words.html')).toContain('<code>a href=&quot;/x&quot;</code>')
  expect(result.all).not.toMatch(/SECRET|\/own\/|\0/)
  expect(result.names.filter((name) => name.startsWith('raw'))).toEqual(['raw.html.txt'])
})

test("an app's pages are found by their links, and no query or upload is ever sent", async () => {
  const calls = []
  const app = new App()
    .onStart(({ store }) => store.set('greeting', 'Hello'))
    .onStop(() => void calls.push('stop'))
    .use(rateLimit({ limit: 1 }))
    .use(redirects({ '/old': '/page/1', '/out': 'gemini://other.test/', '/blog/:id': '/page/:id' }))
    .get('/', (c) =>
      ['page/1', 'ask', 'vote?yes', `titan://${c.url.host}/edit`, 'data', 'local', '.htaccess']
        .map((link) => `=> ${link}\n`)
        .join(''),
    )
    .get('/page/:n', async (c) => {
      const next = c.params.n < 3 && gmi`=> ${new URL(`${Number(c.params.n) + 1}`, c.url).href}`
      return gmi`${await c.store.get('greeting')} from ${c.url.href}\n${next}`
    })
    .get('/ask', requireInput('Name'))
    .get('/vote', (c) => void calls.push(c.input) ?? 'Voted')
    .titan('/edit', () => void calls.push('upload'))
    .get('/data', () => reply.json({}))
    .get('/local', (c) =>
      c.remoteAddress === '127.0.0.1' ? 'SECRET' : reply.certificateRequired(),
    )
    .get('/.htaccess', () => 'Require all denied')
    .get('/unlinked', () => 'SECRET')
  const { files, names, leftOut } = await built(app)
  expect(names).toEqual([
    'data.json',
    'index.gmi',
    ...['old.gmi', 'old/index.gmi', 'out.gmi', 'out/index.gmi'],
    ...['page/1.gmi', 'page/2.gmi', 'page/3.gmi'],
  ])
  expect(files['index.gmi']).toBe('=> page/1.gmi\n=> data.json\n')
  expect(files['page/2.gmi']).toBe(`Hello from ${TILDE}page/2\n=> ${TILDE}page/3.gmi\n`)
  expect(linksIn(files['out.gmi'] + files['old.gmi'])).toEqual([
    'gemini://other.test/',
    '/~ann/page/1.gmi',
  ])
  expect([...leftOut.keys()].sort()).toEqual([
    '/.htaccess',
    '/ask',
    '/blog/:id',
    '/local',
    '/vote?…',
    'titan:/edit',
  ])
  expect(calls).toEqual([undefined, 'stop'])
})

test.each([
  ['a login page', () => '# Log in'],
  ['a redirect', () => reply.redirect('/')],
  ['a 60', () => reply.certificateRequired()],
])('a guard that answers with %s gives away no name of a file', async (_, guard) => {
  const root = makeTree({ 'index.gmi': '# Home', 'own/plan.gmi': 'SECRET' })
  const app = new App().use('/own', guard).mount('/', serveFiles(root))
  const { names, leftOut } = await built(app)
  expect(names).toEqual(['index.gmi'])
  expect([...leftOut.keys()]).toEqual(['/own/plan.gmi'])
})

test.each([TILDE, WEB])('no list or feed for %s names a guarded post', async (base) => {
  const root = makeTree({
    '2024-01-01-open.md': 'See [this](2024-01-02-own.md).',
    '2024-01-02-own.md': 'SECRET',
  })
  const app = new App().use('/2024-01-02-own', requireIdentity()).mount('/', serveFiles(root))
  const { all, files } = await built(app, base)
  expect(files['atom.xml']).toContain('See &lt;a&gt;this&lt;/a&gt;.')
  expect(all).not.toMatch(/SECRET|-own/)
})

test('drafts are not written even from a folder that shows them', async () => {
  const { all, names } = await built(siteOf(GEMLOG, { drafts: true, list: true }))
  expect(names).toContain('gemlog/2024-01-01-tea.gmi')
  expect(`${all} ${names}`).not.toMatch(/SECRET|soon/)
})

test("a tool's site is built at the tool's addresses, below the path of its mount", async () => {
  const root = makeTree({
    'hugo.toml': 'title = "Ann"\n[permalinks]\nposts = "/:year/:slug/"',
    'content/posts/a.md': post('title: Tea\ndate: 2024-01-01\naliases: [/tea.html]', '![](/p.png)'),
    'content/posts/b.md': post('title: SECRET\ndate: 2999-01-01'),
    'static/p.png': 'picture',
    'layouts/index.html': 'SECRET',
  })
  const app = new App().get('/', () => '# Home').mount('/blog', serveFiles(root))
  const { files, names, all } = await built(app, WEB)
  expect(names).toEqual(
    expect.arrayContaining(['blog/2024/tea/index.html', 'blog/tea.html', 'blog/p.png']),
  )
  expect(deadLinksIn(files, WEB)).toEqual([])
  expect(all).not.toContain('SECRET')
})

test('a page in another charset is written as UTF-8', async () => {
  const app = siteOf({ 'index.gmi': Buffer.from([0xc4, 0xe0]) }, { charset: 'windows-1251' })
  expect((await built(app)).files).toEqual({ 'index.gmi': 'Да' })
})

test('a page that fails is named, and the rest is written', async () => {
  const app = new App()
    .get('/', () => '=> /throws\n=> /breaks\n')
    .get('/throws', () => Promise.reject(new Error('No database')))
    .get('/breaks', async function* () {
      yield 'Half'
      throw new Error('Lost it')
    })
  const { names, failed } = await built(app)
  expect(names).toEqual(['index.gmi'])
  expect(Object.fromEntries(failed)).toEqual({
    '/breaks': 'Lost it',
    '/throws': '42 Application error',
  })
})

test.each([
  [{ 'About.gmi': 'A', 'about.gmi': 'B' }, TILDE, '/About.gmi and /about.gmi'],
  [{ 'a.gemini': 'A', 'a.gmi': 'B' }, TILDE, '/a.gemini and /a.gmi'],
  [{ 'A/x.png': 'A', 'a/y.png': 'B' }, TILDE, '/A/x.png and /a/y.png'],
  [{ 'ς.png': 'A', 'σ.png': 'A' }, TILDE, '/ς.png and /σ.png'],
  [{ 'a.md': 'A', 'a.html/b.png': 'B' }, WEB, '/a and /a.html/b.png'],
])('%j is refused for %s, which names %s', async (files, base, pair) => {
  await expect(built(siteOf(files), base)).rejects.toThrow(`ignores case: ${pair}.`)
})

test('two addresses of one page are one file, and a redirect gives way to a page', async () => {
  const { names, leftOut } = await built(
    siteOf({
      'index.gmi': '=> a\n=> a.gmi\n=> index.gmi',
      'a.gmi': post('aliases: [/A.gmi, /B.gmi]'),
      'b.gmi': 'B',
    }),
  )
  expect(names).toEqual(['a.gmi', 'b.gmi', 'index.gmi'])
  expect([...leftOut]).toEqual([['/B.gmi', 'These redirects would be one file with /b.gmi']])
})

test('over random capsules, a build holds every open page, none that is withheld, and no dead link', async () => {
  const marksIn = (text) => text.match(/(Title|Text)\dx/g) ?? []
  const marksOf = (paths) => [...paths].flatMap((path) => marksIn(readFileSync(path, 'utf8')))
  const totals = { withheld: 0, shown: 0 }
  const formats = fc.constantFrom(['gemini', TILDE], ['web', WEB])
  const property = fc.asyncProperty(capsules, formats, async (capsule, [where, base]) => {
    const { root, appOver, pages, withheld } = build(capsule)
    const open = pages.map(({ real }) => real).filter((real) => !withheld[where].has(real))
    fc.pre(open.length > 0)
    const { all, files, brokenLinks } = await built(appOver(root), base)
    expect(marksOf(withheld[where]).filter((mark) => all.includes(mark))).toEqual([])
    expect(marksOf(open).filter((mark) => !all.includes(mark))).toEqual([])
    // A list may link to a folder above that a rule has taken away, and the build then says so.
    if (brokenLinks.size === 0) expect(deadLinksIn(files, base)).toEqual([])
    totals.withheld += withheld[where].size
    totals.shown += brokenLinks.size === 0 ? open.length : 0
  })
  await fc.assert(property, { numRuns: 80 })
  expect(Math.min(totals.withheld, totals.shown)).toBeGreaterThan(80)
}, 120_000)
