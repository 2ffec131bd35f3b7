import { rmSync, writeFileSync } from 'node:fs'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import {
  answersOf,
  browse,
  linksOf,
  makeTree,
  post,
  siteOf as site,
  textOf,
} from '../../test/support/capsule.ts'
import { makeFolder } from '../../test/support/folders.ts'
import { App } from '../index.ts'
import { redirects, requireIdentity } from '../middleware/index.ts'
import { assertPage, assertStatus, visitor } from '../testing/index.ts'
import { serveFiles } from './index.ts'

describe('a title', () => {
  test.each([
    ['a.md', post('title: On tea', '# Ingredients')],
    ['a.md', post('title: >-\n  On\n  tea')],
    ['a.md', post('Title: "On \\u0074ea"', '# On tea')],
    ['a.md', `\uFEFF${post('title: On tea\nbad: a: [').replaceAll('\n', '\r\n')}`],
    ['a.markdown', '+++\ntitle = "On tea"\n+++\nText.'],
    ['a.md', '{\n  "title": "On tea"\n}\nText.'],
    ['a.gmi', post('title: On tea')],
  ])('in %s as %j heads the page, and lists, feeds and the tab agree', async (name, text) => {
    const app = site({ [`2024-01-02-${name}`]: text })
    const guest = visitor(app)
    await guest.get('/')
    const page = await (await guest.click('2024-01-02 On tea')).text()
    expect([page.split('\n')[0], page.match(/On tea|title/gi)]).toEqual(['# On tea', ['On tea']])
    assertPage(await guest.get('/atom.xml'), '<title>On tea</title>')
    expect(await (await browse(app)('/2024-01-02-a')).text()).toContain('<title>On tea</title>')
  })

  test('is the name of a Markdown file that has none, and gemtext with a rule in it is left alone', async () => {
    const ruled = '---\nNote: this is prose\n---\n'
    const app = site({
      'Tea notes.md': 'Text.\n\n## Section',
      'a.gmi': ruled,
      'b.md': post('title: 1.10\nlang: fr'),
    })
    expect(await textOf(app, '/Tea notes')).toBe('# Tea notes\n\nText.\n\n## Section\n')
    expect(await textOf(app, '/a')).toBe(ruled)
    expect(`${(await visitor(app).get('/b')).raw}`).toBe(
      '20 text/gemini; lang=fr\r\n# 1.10\n\nText.\n',
    )
  })
})

describe('a draft', () => {
  const files = {
    '2024-01-01-a.md': post('draft: true\ntags: [x]'),
    '2024-01-02-b.gmi': post('published: false'),
    '2024-01-03-c/index.md': '+++\ndraft = true\nbroken\n+++\n',
    '2024-01-03-c/photo.png': '',
    '2024-01-04-d.md': post(`long: ${'a'.repeat(20_000)}\ndraft: yes`),
    '2024-01-05-out.md': post('draft: false'),
    '_drafts/e.md': 'Text.',
    'link.txt': '-> 2024-01-01-a.md',
  }
  const paths = [
    '/2024-01-01-a',
    '/2024-01-01-a.md',
    '/2024-01-01-a.md;edit',
    '/2024-01-02-b',
    '/2024-01-03-c/',
    '/2024-01-03-c/photo.png',
    '/2024-01-04-d',
    '/_drafts/e',
    '/link.txt',
    '/tags/x',
  ]

  test('is not served or mentioned, but may be uploaded', async () => {
    const app = site(files, { list: 'headings', search: true, titan: true })
    expect(new Set(Object.values(await answersOf(app, paths)))).toEqual(new Set([51]))
    for (const path of ['/', '/atom.xml', '/search?text']) {
      expect(new Set((await textOf(app, path)).match(/2024-01-0\d|draft|link\.txt/g))).toEqual(
        new Set(['2024-01-05']),
      )
    }
    assertStatus(await visitor(app).upload('/2024-01-02-b', '# Now\n'), 30)
    assertPage(await visitor(app).get('/2024-01-02-b'), '# Now')
  })

  test('is shown, and marked, with drafts', async () => {
    const app = site(files, { drafts: true, titan: true })
    expect(new Set(Object.values(await answersOf(app, paths)))).toEqual(new Set([20]))
    expect(await linksOf(app, '/')).toContain('2024-01-01-a 2024-01-01 [Draft] a')
    expect(await textOf(app, '/2024-01-02-b')).toMatch(/^> Draft/)
  })
})

describe('a gemlog', () => {
  test("has its folder's own words above posts that are dated in any way", async () => {
    const app = site({
      '_index.md': post('title: Recipes', 'What I cook.'),
      'about.md': post('title: About'),
      'soup.md': post('title: Soup\ndate: 2024-05-06T23:30:00-04:00'),
      'bread/index.md': '+++\ntitle = "Bread"\ndate = 2024-05-05\n+++\n',
      '2024-05-04-jam/index.gmi': '# Jam',
      '2024/05/03/pie.gmi': '# Pie',
      '2024/05/02-tart.gmi': '# Tart',
      '2024/04/stew.md': '# Stew',
      '2024-03-01.gmi': '# 2024-03-01',
      'more/note.gmi': '',
      'pictures/a.png': '',
    })
    expect(await textOf(app, '/')).toBe(`# Recipes

What I cook.

=> more/ More
=> about About

=> soup 2024-05-06 Soup
=> bread/ 2024-05-05 Bread
=> 2024-05-04-jam/ 2024-05-04 Jam
=> 2024/05/03/pie.gmi 2024-05-03 Pie
=> 2024/05/02-tart.gmi 2024-05-02 Tart
=> 2024/04/stew 2024-04-01 Stew
=> 2024-03-01.gmi 2024-03-01 2024-03-01

=> atom.xml Atom feed
`)
  })

  test("of Jekyll's is listed on a front page that has only front matter, and a plain folder on none", async () => {
    const files = {
      '_posts/2024-01-02-a.md': 'Text.',
      '_site/b.md': '',
      'atom.xml': post('layout: nil'),
    }
    const app = site({ ...files, 'index.md': post('title: Blog', '') })
    expect(await linksOf(app, '/')).toEqual([
      '/2024/01/02/a.html 2024-01-02 a',
      '/atom.xml Atom feed',
    ])
    expect(await textOf(app, '/atom.xml')).toContain('<title>Blog</title>')
    assertStatus(await visitor(site({ 'unlisted.md': '' })).get('/'), 51)
  })

  test('leaves a post out until its day has begun somewhere', async () => {
    onTestFinished(() => vi.useRealTimers())
    const files = {
      '2030-01-02-a.md': post('tags: x'),
      'log/index.gmi': '=> ../2030-01-02-a 2030-01-02 A',
    }
    const app = site(files, { search: true })
    for (const [now, isOut] of [
      ['2030-01-01T09:59:00Z', false],
      ['2030-01-01T10:00:00Z', true],
    ]) {
      vi.setSystemTime(now)
      for (const path of ['/', '/atom.xml', '/log/atom.xml', '/tags/x', '/search?text']) {
        expect((await textOf(app, path)).includes('2030-01-02-a'), path).toBe(isOut)
      }
    }
  })

  test('has tag pages, which tell nothing of a guarded post', async () => {
    const app = site({
      'a.md': post('date: 2024-01-01\nauthor: Me\ntags: [Green tea, C++]'),
      'b.md': '+++\ndate = 2024-01-02\n[taxonomies]\ntags = ["green-tea"]\n+++\n',
      'c.md': post('date: 2024-01-03\ntags: secret green-tea'),
    }).use('/c', requireIdentity())
    expect(await textOf(app, '/a')).toBe(
      '# a\n\nText.\n\n2024-01-01 · Me\n=> /tags/green-tea #Green tea\n=> /tags/c%2B%2B #C++\n',
    )
    expect(await linksOf(app, '/tags/')).toEqual([
      '/tags/c%2B%2B C++ (1)',
      '/tags/green-tea green-tea (2)',
    ])
    expect(await linksOf(app, '/tags/green-tea/')).toEqual([
      '/b 2024-01-02 b',
      '/a 2024-01-01 a',
      '/tags/ All tags',
    ])
    expect(await answersOf(app, ['/tags/secret'])).toEqual({ '/tags/secret': 51 })
    expect(await linksOf(app, '/')).not.toContainEqual(expect.stringContaining('2024-01-03'))
    expect(await linksOf(app, '/tags/secret', { name: 'member' })).toContain('/c 2024-01-03 c')
  })

  test("has a feed of the newest posts' words, authors and times", async () => {
    const old = Array.from({ length: 60 }, (_, at) => [`${1950 + at}-01-01-a.gmi`, 'Old'])
    const app = site({
      ...Object.fromEntries(old),
      'tea.md': post(
        'date: 2024-03-01 08:30:00 +0100\nupdated: 2024-04-01\nauthors: [A, B]',
        'A <b>&amp;</b> [jam](jam.md)',
      ),
      'own/feed.xml': '<?xml version="1.0"?>\n<feed xmlns="http://www.w3.org/2005/Atom"/>',
    })
    const feed = await textOf(app, '/atom.xml')
    expect(feed.match(/<entry>/g)).toHaveLength(50)
    expect(feed).toContain('<id>gemini://localhost/2009-01-01-a.gmi</id>')
    expect(feed).toContain(
      '<updated>2024-04-01T12:00:00Z</updated><published>2024-03-01T07:30:00Z</published><author><name>A, B</name>',
    )
    expect(feed).toMatch(
      /<content type="html">.*A &lt;b&gt;&amp;amp;&lt;\/b&gt; &lt;a href=&quot;gemini:\/\/localhost\/jam&quot;&gt;jam/,
    )
    assertStatus(await visitor(app).get('/own/feed.xml'), 20, 'application/atom+xml')

    const web = await (await browse(app)('/atom.xml')).text()
    expect(web).toMatch(
      /<id>gemini:\/\/localhost\/tea<\/id>.*href="http:\/\/localhost\/tea"[\s\S]*href=&quot;http:\/\/localhost\/jam&/,
    )
    expect(await (await browse(app)('/')).text()).toContain(
      '<link rel="alternate" type="application/atom+xml" href="/atom.xml">',
    )
  })

  test('frames its pages, with links to the posts on either side', async () => {
    const app = site(
      {
        '_header.gmi': '=> about.gmi About',
        'log/_footer.gmi': '=> {previous} Older:\n=> {next}',
        ...Object.fromEntries(
          [1, 2, 3, 4].map((day) => [`log/2024-01-0${day}-a.gmi`, `# Day ${day}`]),
        ),
      },
      { titan: true },
    ).use(redirects({ '/log/2024-01-03-a': { gone: true } }))
    const page = await textOf(app, '/log/2024-01-02-a')
    expect(page).toBe(
      '=> /about.gmi About\n\n# Day 2\n\n=> /log/2024-01-01-a.gmi Older: Day 1\n=> /log/2024-01-04-a.gmi Day 4\n',
    )
    expect(await linksOf(app, '/log/2024-01-01-a')).toHaveLength(2)
    expect(await textOf(app, 'titan://localhost/log/2024-01-02-a;edit')).toBe('# Day 2')
    assertStatus(
      await visitor(app).upload('/log/2024-01-02-a', page, { mime: 'text/plain' }),
      50,
      ';edit',
    )
  })
})

test('an edit of gemtext as it is shown does not cost the page its front matter', async () => {
  const guest = visitor(site({ 'a.gmi': post('title: A\ndate: 2024-01-01') }, { titan: true }))
  assertStatus(
    await guest.upload('/a', '# A\n\nNew.', { mime: 'text/plain' }),
    50,
    'titan://localhost/a.gmi;edit',
  )
  assertStatus(await guest.upload('/a', post('title: A', 'New.'), { mime: 'text/plain' }), 30)
})

test('an edit replaces a page that is too large to parse, also above a footer', async () => {
  const files = { 'a.gmi': 'Text.\n'.repeat(800_000), '_footer.gmi': 'On {title}' }
  const app = site(files, { titan: true })
  assertStatus(await visitor(app).upload('/a', '# Short', { mime: 'text/plain' }), 30)
  expect(await textOf(app, '/a')).toBe('# Short\n\nOn Short\n')
})

test.each([
  ['[a](jam.md#b)', 'jam#b'],
  ['[a](../notes/index.md)', '/notes/'],
  ['[a](https://a.test/README.md)', 'https://a.test/README.md'],
  ['[a](/posts/jam/)', 'jam'],
  ['[a](../jam/)', 'jam'],
  ['[a](@/posts/jam.md)', '/posts/jam'],
  ['[a](/2020/01/02/pie.html)', '2020-01-02-pie'],
  ['[a](/elsewhere/)', '/notes/Green%20tea'],
  ['[a]({{< relref "jam" >}})', 'jam'],
  ['[[green tea#First brew]]', '/notes/Green%20tea#first-brew'],
  ['[[notes/jam]]', '/notes/jam'],
  ['![[cup.png]]', '/files/cup.png'],
  ['[[plans]]', 'plans'],
])('%s leads to %s', async (typed, url) => {
  const others = [
    '.obsidian/',
    'posts/jam.md',
    'posts/2020-01-02-pie.md',
    'notes/jam.md',
    'notes/index.md',
    'files/cup.png',
  ]
  const app = site({
    ...Object.fromEntries(others.map((name) => [name, ''])),
    'notes/Green tea.md': post('permalink: /elsewhere/'),
    'hidden/plans.md': post('draft: true'),
    'posts/tea.md': typed,
  })
  expect((await linksOf(app, '/posts/tea'))[0].split(' ')[0]).toBe(url)
})

test.each([
  [
    Buffer.concat([Buffer.from('café '), Buffer.from([0xff]), Buffer.from(' naïve')]),
    'café \uFFFD naïve',
  ],
  [Buffer.from('café naïve', 'latin1'), 'café naïve'],
])('a stray byte spoils one character, and no more', async (bytes, text) => {
  expect(await textOf(site({ 'a.gmi': bytes }), '/a')).toBe(text)
})

describe('search', () => {
  const files = {
    'tea.gmi': `# Green tea\n${'Padding, and more. '.repeat(20)}It is brewed in a café in Łódź. ${'And on. '.repeat(30)}`,
    'coffee.md': post('title: Coffee\ntags: [beans]', 'Not **tea**, nor [cocoa](/hidden-address).'),
    'ja.gmi': '東京都で緑茶を飲む',
    'th.gmi': 'ฉันชอบดื่มชาเขียว',
    'secret.gmi': '# Secret tea',
    'gone.gmi': 'tea',
    'alias.gmi': '-> secret.gmi',
    '.meta': 'gone.gmi: 52 Gone',
    'robots.txt': 'User-agent: webproxy\nDisallow: /coffee',
  }
  const searched = () => site(files, { search: true }).use('/secret', requireIdentity())
  const found = async (app, words, who) =>
    (await linksOf(app, `/search?${encodeURIComponent(words)}`, who))
      .slice(0, -1)
      .map((link) => link.split(' ')[0])

  test.each([
    ['TEA', ['/tea.gmi', '/coffee']],
    ['cafe lodz', ['/tea.gmi']],
    ['tea beans', ['/coffee']],
    ['緑茶', ['/ja.gmi']],
    ['茶', ['/ja.gmi']],
    ['京緑', []],
    ['ชาเขียว', ['/th.gmi']],
    ['hidden', []],
    ['secret', []],
    ['?!', []],
  ])('for %s finds %j', async (words, paths) =>
    expect(await found(searched(), words)).toEqual(paths),
  )

  test('asks for words, and gives a line of context', async () => {
    const guest = visitor(searched())
    assertStatus(await guest.get('/search'), 10)
    assertPage(await guest.answer('CAFÉ\n=> /x'), /^# Search for CAFÉ => \/x\n\nNo page/)
    assertPage(
      await guest.get('/search?cafe'),
      /=> \/tea.gmi Green tea\n> ….{20,60}café in Łódź.{50,120}…\n/,
    )
  })

  test.each(['\n', '\r\n', '\r'])(
    'gives one line as context where lines end in %j',
    async (end) => {
      const app = site({ 'a.gmi': ['# A', 'Some tea.', 'More.'].join(end) }, { search: true })
      expect(await textOf(app, '/search?tea')).toContain('\n> Some tea.\n\n')
    },
  )

  test('shows each visitor what they could open', async () => {
    expect(await found(searched(), 'secret', { name: 'member' })).toHaveLength(1)
    const html = await (await browse(searched())('/search?tea')).text()
    expect([html.includes('Green tea'), html.includes('Coffee')]).toEqual([true, false])
    expect(html).toContain('<form role="search" action="/search"')
  })

  test('follows the files, in a small site and a larger one', async () => {
    for (const count of [1, 120]) {
      const root = makeTree(
        Object.fromEntries(
          Array.from({ length: count + 1 }, (_, at) => [`${at}.gmi`, `word${at}`]),
        ),
      )
      const app = new App().mount('/', serveFiles(root, { search: true }))
      expect(await found(app, 'word0')).toEqual(['/0.gmi'])
      rmSync(`${root}/0.gmi`)
      writeFileSync(`${root}/1.gmi`, 'changed')
      expect(await found(app, 'word0')).toEqual([])
      await expect.poll(() => found(app, 'changed'), { timeout: 10_000 }).toEqual(['/1.gmi'])
      expect(await found(app, 'word1')).not.toContain('/1.gmi')
    }
  })
})

test("what a site's own tool would hold back is held back", async () => {
  const draft = post('draft: true')
  const hidden = {
    'wip/_index.md': draft,
    'wip/deep/a.md': 'secret',
    'cascade/_index.md': post('cascade: { draft: true }'),
    'cascade/a.md': 'secret',
    'bundle/index.md': draft,
    'bundle/notes.md': 'secret',
    'bundle/img/a.png': 'secret',
    'a.html': post('published: false'),
    'b.md~': draft,
    'b.md.bak': draft,
    'unclosed.md': '---\ntitle: T\ndraft: true\n\nsecret',
    'tight.md': post('draft:true'),
    'expired.md': post('expiryDate: 2001-01-01'),
    'headless.md': post('headless: true'),
  }
  const later = post('title: Later\ndate: 2024-01-01\npublishDate: 2999-01-01')
  const app = site({ ...hidden, '_index.md': '# Home', 'later.md': later, 'open.md': '# Open' })
  const paths = Object.keys(hidden).map((name) => `/${name}`)
  expect(await answersOf(app, paths)).toEqual(Object.fromEntries(paths.map((path) => [path, 51])))
  expect(await linksOf(app, '/')).toEqual(['open Open'])
})

test("a site's config names its front page and its feed, which have the posts of each category", async () => {
  const app = site({
    '_config.yml': 'title: Tea blog\nauthor: The taster',
    'news/_posts/2024-01-02-a.md': '# A',
  })
  assertPage(await visitor(app).get('/'), /^# Tea blog\n.*2024-01-02 A/s)
  assertPage(await visitor(app).get('/atom.xml'), /<title>Tea blog<.*<name>The taster</s)
  const hugo = makeTree({ 'hugo.toml': 'title = "Jam"', 'content/_index.md': 'Words.' })
  assertPage(await visitor(serveFiles(`${hugo}/content`)).get('/'), '# Jam\n')
})

test("a header's heading does not become each page's title", async () => {
  const app = site({ '_header.gmi': '# Kitchen', 'a.gmi': '# On tea' })
  expect(await textOf(app, '/a')).toBe('## Kitchen\n\n# On tea\n')
  expect(await (await browse(app)('/a')).text()).toContain('<title>On tea</title>')
})

test('an extension in capitals is that of a page', async () => {
  expect(await textOf(site({ 'up.MD': '# *Up*' }), '/up')).toBe('# Up\n')
})

test.each(['publish: false', 'headless: true', 'expiryDate: 2020-01-01'])(
  'a gemtext page whose front matter is only "%s" stays back',
  async (field) => {
    const app = new App().mount(
      '/',
      serveFiles(makeFolder({ 'a.gmi': `---\n${field}\n---\nsecret` })),
    )
    expect((await app.request('/a.gmi')).status).toBe(51)
  },
)
