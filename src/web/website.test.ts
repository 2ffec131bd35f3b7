// What a folder's pages have on the web besides their words.
import { writeFileSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { browse, makeTree, post, siteOf, textOf } from '../../test/support/capsule.ts'
import { assertInert } from '../../test/support/inert-html.mjs'
import { serveFiles } from '../files/index.ts'
import { serveUserFolders } from '../files/user-folders.ts'
import { App, reply } from '../index.ts'
import { form, requireIdentity, requireInput } from '../middleware/index.ts'
import { mirror } from './index.ts'

const htmlAt = async (app, path) => (await browse(app)(path)).text()
const within = (name, html) =>
  html.match(new RegExp(`<${name}>(.*)</${name}>`, 's'))[1].replace(/\n| dir="auto"/g, '')
const tagsOf = (html) =>
  Object.fromEntries(
    [...html.matchAll(/<(?:meta|link) \w+="([^"]+)".* (?:content|href)="(.*)">/g)].map((match) =>
      match.slice(1),
    ),
  )
const send = (app, path, fields) =>
  mirror(app)(
    new Request(`http://localhost${path}`, { method: 'POST', body: new URLSearchParams(fields) }),
  )

describe('a post', () => {
  const app = siteOf({
    'index.gmi': '# Tea & I\n=> log/ Log',
    'favicon.png': 'png',
    'log/2024-01-02-plain.gmi': '# Plain\n\nThe first words.\n',
    'log/2024-01-03-named.md': 'Words',
    'log/full.md': post(
      'title: Full\npermalink: /2024/02/03/full/\nupdated: 2024-03-04\nauthor: A <b>\ntags: [tea]\ndescription: A "pot"',
      'Words ![A pot](pot.jpg)',
    ),
  })

  test('has its date below its title, whatever dates it', async () => {
    const time = (day) => `<time datetime="${day}">${day}</time>`
    expect(within('main', await htmlAt(app, '/log/2024-01-02-plain'))).toBe(
      `<h1 id="plain">Plain</h1><p class="byline">${time('2024-01-02')}</p><p>The first words.</p>`,
    )
    expect(within('main', await htmlAt(app, '/log/full'))).toBe(
      `<h1 id="full">Full</h1><p class="byline">${time('2024-02-03')} · updated ${time('2024-03-04')} · A &lt;b&gt;</p>` +
        '<p>Words <img src="/log/pot.jpg" alt="A pot" loading="lazy"></p><p class="tags"><a href="/tags/tea">#tea</a> </p>',
    )
  })

  test('has it over Gemini too, unless it is gemtext with no front matter', async () => {
    expect(await textOf(app, '/log/2024-01-03-named')).toBe('# named\n\nWords\n\n2024-01-03\n')
    expect(await textOf(app, '/log/2024-01-02-plain')).toBe('# Plain\n\nThe first words.\n')
  })

  test('tells browsers, feed readers and previews of itself', async () => {
    const html = await htmlAt(app, '/log/full?from=chat')
    expect(tagsOf(html)).toMatchObject({
      description: 'A &quot;pot&quot;',
      canonical: 'http://localhost/log/full',
      alternate: '/log/atom.xml',
      icon: '/favicon.png',
      'og:title': 'Full',
      'og:type': 'article',
      'og:site_name': 'Tea &amp; I',
      'og:image': 'http://localhost/log/pot.jpg',
      'article:published_time': '2024-02-03T12:00:00Z',
    })
    expect(within('header', html)).toMatch(
      /^<a class="home" href="\/"><img [^>]*>Tea &amp; I<\/a><a class="feed" href="\/log\/atom.xml"/,
    )
    expect(tagsOf(await htmlAt(app, '/log/2024-01-02-plain'))).toMatchObject({
      description: 'The first words.',
      canonical: 'http://localhost/log/2024-01-02-plain.gmi',
    })
    expect(tagsOf(await htmlAt(app, '/index.gmi')).canonical).toBe('http://localhost/')
  })

  test('is in its feed as it is on its page', async () => {
    expect(await htmlAt(app, '/log/atom.xml')).toContain(
      'Words &lt;img src=&quot;http://localhost/log/pot.jpg&quot;',
    )
    expect(await textOf(app, '/log/atom.xml')).toContain(
      'Words &lt;a href=&quot;gemini://localhost/log/pot.jpg&quot;&gt;A pot',
    )
  })

  test.each([
    [{ 'log/index.gmi': '=> 2024-01-02-a.gmi 2024-01-02 A' }, '/log/atom.xml'],
    [{ 'log/index.gmi': '# Log', 'index.md': '[2024-01-02 A](log/2024-01-02-a.gmi)' }, '/atom.xml'],
    [{ 'log/index.gmi': '# Log' }, undefined],
  ])('beside %j announces the feed %s', async (files, feed) => {
    const app = siteOf({ ...files, 'log/2024-01-02-a.gmi': '# A' })
    expect(tagsOf(await htmlAt(app, '/log/2024-01-02-a')).alternate).toBe(feed)
    expect((await browse(app)(feed ?? '/log/atom.xml')).status).toBe(feed ? 200 : 404)
  })
})

test("a Markdown header, footer and folder's own words are HTML too", async () => {
  const app = siteOf({
    '_header.md': '# Top\nSee *all* [posts](log/).',
    'log/_footer.md': '[Older:]({previous}) [Newer:]({next})',
    'log/_index.md': '# Log\nOn `tea`.',
    'log/2024-01-01-a.md': '# A',
    'log/2024-01-02-b.md': '# B',
  })
  const main = within('main', await htmlAt(app, '/log/2024-01-02-b'))
  expect(main).toMatch(
    /^<h2 id="top">Top<\/h2><p>See <em>all<\/em> <a href="\/log\/">posts<\/a>.<\/p><h1/,
  )
  expect(main).toMatch(/<p><a href="\/log\/2024-01-01-a">Older: A<\/a> <\/p>$/)
  expect(await htmlAt(app, '/log/')).toMatch(/<code>tea<\/code>[\s\S]*href="\/log\/2024-01-02-b"/)
})

test("a footer's footnotes stay apart from the page's, and a title keeps its link", async () => {
  const note = 'a[^1]\n\n[^1]: b'
  const app = siteOf({ '_footer.md': note, 'a.md': post('title: A', `# [A](/b)\n${note}`) })
  const main = within('main', await htmlAt(app, '/a'))
  expect(main).toMatch(/^<h1 id="a"><a href="\/b">A<\/a><\/h1>/)
  const ids = ['fn:1', 'fnref:1', '_footer:fn:1', '_footer:fnref:1'].sort()
  expect(main.match(/(?<= id=")[^"]*:\d/g).sort()).toEqual(ids)
  expect(main.match(/(?<= href="#)[^"]*/g).sort()).toEqual(ids)
})

test.each([
  ['one paragraph', '*a* & "b" '.repeat(15_000)],
  ['a table', `|a|\n|-|\n${'|[b](c)|\n'.repeat(3000)}`],
])('a post that is %s too long for its feed is cut, and closed off', async (_, text) => {
  const feed = await textOf(siteOf({ '2024-01-01-a.md': text }), '/atom.xml')
  const [content] = feed.match(/(?<=<content type="html">).*(?=<\/content>)/s)
  expect([content.length > 100_000, content.length < 132_000]).toEqual([true, true])
  const html = content.replaceAll('&lt;', '<').replaceAll('&gt;', '>').replaceAll('&quot;', '"')
  assertInert(html)
  expect(html).toMatch(/Read on<\/a><\/p>$/)
})

test('a feed that robots.txt keeps off is not announced', async () => {
  const app = siteOf({ '2024-01-01-a.gmi': '', 'robots.txt': 'User-agent: *\nDisallow: /atom' })
  for (const path of ['/', '/2024-01-01-a'])
    expect(tagsOf(await htmlAt(app, path)).alternate).toBeUndefined()
})

test.each(['\n', '\r\n', ''])(
  "a page's description is its first words, which end in %j",
  async (end) => {
    const app = new App().get(
      '/',
      () => `# A\r\n\`\`\`\r\nart\r\n\`\`\`\r\n---\r\nSome words${end}`,
    )
    expect(tagsOf(await htmlAt(app, '/')).description).toBe('Some words')
  },
)

test('what middleware makes of a page is what is shown', async () => {
  const app = new App()
    .use(async (_, next) => `${(await next()).body}`.replace('secret', 'public'))
    .mount('/', serveFiles(makeTree({ 'a.md': '*secret*' })))
  expect(await htmlAt(app, '/a')).toMatch(/^(?!.*secret).*>public</s)
})

describe('a long list', () => {
  const linksOf = (year, count) => `=> a ${year}-01-01 A\n`.repeat(count)
  const yearsIn = async (text) => {
    const html = await htmlAt(
      new App().get('/', () => text),
      '/',
    )
    return html.match(/(?<=href="#year:)\d+|<\w+ id="year:\d+/g)
  }

  test('has years to jump to', async () => {
    expect(await yearsIn(linksOf(2020, 20) + linksOf(2019, 10))).toEqual([
      ...['2020', '2019', '<h2 id="year:2020', '<h2 id="year:2019'],
    ])
    expect(await yearsIn(`## New\n${linksOf(2020, 20)}## Old\n\n${linksOf(2019, 10)}`)).toEqual([
      ...['2020', '2019', '<div id="year:2020', '<div id="year:2019'],
    ])
  })

  test.each([
    ['is short', linksOf(2020, 20) + linksOf(2019, 9)],
    ['has one year', linksOf(2020, 40)],
    ['is out of order', linksOf(2020, 20) + linksOf(2019, 10) + linksOf(2020, 1)],
    ['is preformatted', `\`\`\`\n${linksOf(2020, 20)}${linksOf(2019, 10)}`],
  ])('has none if it %s', async (_, text) => expect(await yearsIn(text)).toBeNull())

  test('has its feed at the top, however far down the link is', async () => {
    const text = `${linksOf(2020, 3000)}=> /all/feed.xml Feed`
    expect(
      within(
        'header',
        await htmlAt(
          new App().get('/', () => text),
          '/',
        ),
      ),
    ).toContain('href="/all/feed.xml"')
  })
})

describe("the site's name", () => {
  const homeOf = async (app, path) =>
    (await htmlAt(app, path)).match(/class="home" href="(.*?)".*>(.*)<\/a>/).slice(1)
  const files = { 'index.gmi': '# Secret', 'favicon.txt': '🫖\n', 'a.gmi': '# A' }

  test('is on every kind of page, and follows the front page', async () => {
    const root = makeTree(files)
    const app = new App()
      .get('/ask', requireInput('Word'), () => '')
      .get('/me', requireIdentity(), () => '')
      .mount('/', serveFiles(root, { search: true }))
    const web = browse(app)
    for (const path of ['/a', '/ask', '/me', '/gone'])
      expect(within('header', await (await web(path)).text()), path).toMatch(
        /data:image\/svg\+xml,[^"]*%F0%9F%AB%96.*Secret<\/a><form role="search"/,
      )
    writeFileSync(`${root}/index.gmi`, '# Other')
    await expect.poll(async () => (await web('/a')).text()).toContain('>Other</a>')
  })

  test.each([
    ['a guard', (app) => app.use(requireIdentity()), {}],
    ["a program's own middleware", (app) => app.use(() => reply.notFound()), {}],
    ['a guard on another name', (app) => app.use('/index.gmi', requireIdentity()), {}],
    ['a draft mark', () => {}, { 'index.gmi': post('title: Secret\ndraft: true') }],
    ['robots.txt', () => {}, { 'robots.txt': 'User-agent: webproxy\nDisallow: /index' }],
  ])('is not taken from a front page behind %s', async (_, guard, more) => {
    const app = siteOf({ ...files, ...more })
    guard(app)
    expect(await homeOf(app, '/a')).toEqual(['/', 'localhost'])
    for (const path of ['/gone', '/robots.txt?%ff'])
      expect(await htmlAt(app, path)).not.toContain('Secret')
  })

  test("is a user's own in their folder, and no app is run for it", async () => {
    const root = makeTree({ 'ann/index.gmi': '# Ann', 'ann/a.gmi': '', 'bo/a.gmi': '' })
    const app = new App({ state: { visits: 0 } })
      .get('/', (c) => `# ${++c.state.visits}`)
      .mount('/~:user', serveUserFolders(`${root}/*`, {}))
    expect(await homeOf(app, '/~ann/a')).toEqual(['/~ann/', 'Ann'])
    expect(await homeOf(app, '/~bo/a')).toEqual(['/~bo/', '~bo'])
    expect(await homeOf(app, '/~nobody/a')).toEqual(['/', 'localhost'])
    expect(app.state.visits).toBe(0)
    app.use('/~:user', requireIdentity())
    expect(await homeOf(app, '/~bo/a')).toEqual(['/', 'localhost'])
  })
})

test("an alias's pages name the host's own address as canonical", async () => {
  const app = new App().host(['a.test', 'www.a.test'], siteOf({ 'a.gmi': '# A' }))
  const response = await mirror(app, { basePath: '/web' })(new Request('https://www.a.test/web/a'))
  expect(tagsOf(await response.text()).canonical).toBe('https://a.test/web/a.gmi')
})

describe('the sitemap', () => {
  const locationsOf = async (app, path = '/sitemap.xml') =>
    (await htmlAt(app, path)).match(/(?<=<loc>http:\/\/localhost).*?(?=<\/(url|sitemap)>)/g)

  test('has what anyone may open and search engines may index, and nothing else', async () => {
    const hidden = ['guarded', 'own', 'gone', 'no-proxy', 'no-index', '_footer']
    const app = siteOf({
      ...Object.fromEntries(hidden.map((name) => [`${name}.gmi`, '# Hidden'])),
      'index.gmi': '# Home',
      'a&b.md': post('updated: 2024-05-06'),
      'log/2024-01-02-a.gmi': '',
      'log/2999-01-01-later.gmi': '',
      'draft.md': post('draft: true'),
      'alias.gmi': '-> no-index.gmi',
      'picture.png': '',
      '.meta': 'gone.gmi: 52 Gone',
      'robots.txt':
        'User-agent: webproxy\nDisallow: /no-proxy\nUser-agent: indexer\nDisallow: /no-index',
    })
    app.use('/guarded', requireIdentity()).use('/own', (_, next) => next())
    expect((await locationsOf(app)).sort()).toEqual([
      '/</loc>',
      '/a%26b</loc><lastmod>2024-05-06</lastmod>',
      '/log/2024-01-02-a.gmi</loc><lastmod>2024-01-02</lastmod>',
      '/log/</loc>',
    ])
    expect(await htmlAt(app, '/robots.txt')).toMatch(
      /no-index\nSitemap: http:\/\/localhost\/sitemap.xml\n$/,
    )
    expect((await browse(app)('/no-index')).status).toBe(200)
    expect((await app.request('/sitemap.xml')).status).toBe(51)
  })

  test("gives way to the author's own, and can be turned off", async () => {
    expect(await htmlAt(siteOf({ 'sitemap.xml': '<own/>' }), '/sitemap.xml')).toBe('<own/>')
    const rules = 'User-agent: webproxy\nDisallow: /sitemap\n'
    const app = siteOf({ 'a.gmi': '', 'robots.txt': rules })
    expect((await browse(app)('/sitemap.xml')).status).toBe(403)
    expect(await htmlAt(app, '/robots.txt')).toBe(rules)
  })

  test('comes in parts for a large site', async () => {
    const names = Array.from({ length: 10_001 }, (_, at) => `${at % 100}/${at}.gmi`)
    const app = siteOf(Object.fromEntries(names.map((name) => [name, ''])))
    expect(await locationsOf(app)).toEqual(['/sitemap-1.xml</loc>', '/sitemap-2.xml</loc>'])
    const parts = [
      await locationsOf(app, '/sitemap-1.xml'),
      await locationsOf(app, '/sitemap-2.xml'),
    ]
    expect([parts[0].length, new Set(parts.flat()).size]).toEqual([10_000, 10_001])
    expect((await browse(app)('/sitemap-3.xml')).status).toBe(404)
  }, 120_000)
})

describe('a prompt that turns an answer down', () => {
  const validate = (text) => text === 'tea' || 'No <coffee>'
  const app = new App()
    .get('/', requireInput('Drink', { validate }), () => '')
    .get('/word', requireInput('Word', { validate, sensitive: true }), () => '')
    .get('/own', () => reply.input('Again'))
    .get('/form/:form?', form({ drink: { prompt: 'Drink', validate } }), () => '')

  test('keeps the answer, with the reason beside it', async () => {
    const step = (await browse(app)('/form')).headers.get('location')
    for (const path of ['/', step]) {
      expect(within('main', await (await send(app, path, { input: '"a"' })).text())).toMatch(
        />Drink<\/label><\/h1><p id="reason" role="alert">No &lt;coffee&gt;.<\/p><input [^>]*value="&quot;a&quot;"/,
      )
    }
    expect(await (await send(app, '/own', { input: 'kept' })).text()).toContain('value="kept"')
    expect((await app.request('/?a')).meta).toBe('No <coffee>. Drink')
  })

  test('never sends a password back, even if the next question is no secret', async () => {
    expect(await htmlAt(app, '/word')).toContain('name="sensitive"')
    for (const path of ['/word', '/own'])
      expect(
        await (await send(app, path, { input: 'hunter2', sensitive: 'yes' })).text(),
      ).not.toContain('hunter2')
  })
})

test('a Titan link says what it needs', async () => {
  const app = new App().get('/', () => '=> titan://localhost/a;edit Edit')
  expect(within('main', await htmlAt(app, '/'))).toMatch(
    /Edit<\/a> <small[^>]*>\(needs a Gemini client/,
  )
})
