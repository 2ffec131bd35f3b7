import { expect, onTestFinished, test, vi } from 'vitest'
import { expectAnswers, linksOf, post, siteOf, textOf } from '../../../test/support/capsule.ts'
import { visitor } from '../../testing/index.ts'

test('what Hugo would not build cannot be fetched, listed or searched', async () => {
  const secret = (matter) => post(`date: 2020-01-01\ntags: [hush]\n${matter}`, 'Hush.')
  const withheld = {
    'content/never.md': secret('build: {render: never}'),
    'content/old.md': secret('_build: {render: false}'),
    'content/future.md': post('date: 2999-01-01', 'Hush.'),
    'content/expired.md': secret('expiryDate: Mon, 02 Jan 2023 15:04:05 -0700'),
    'content/a.skip.md': secret(''),
    'content/team/_index.md': post('cascade: {build: {render: never}}', 'Hush.'),
    'content/team/deep/a.md': secret(''),
    'content/by-config/a.md': secret(''),
    'content/post/part.md': secret(''),
    'content/post/index.md.bak': 'Hush.',
    'content/draft/index.md': secret('draft: true'),
    'content/draft/hush.png': '',
    'layouts/index.html': 'Hush.',
    'public/stale/index.html': 'Hush.',
    'README.md': 'Hush.',
    'hugo.toml': `ignoreFiles = ['\\.skip\\.md$']
      [[cascade]]\ndraft = true\n[cascade.target]\npath = '/by-config/**'`,
  }
  const files = { ...withheld, 'content/post/index.md': post('title: Open\ndate: 2020-01-02') }
  const app = siteOf(files, { search: true, list: true })
  const paths = Object.keys(withheld).flatMap((path) => {
    const inContent = path.replace('content/', '')
    return [path, inContent, inContent.replace(/(\/_?index)?\.md$/, '/')].map((each) => `/${each}`)
  })
  await expectAnswers(app, Object.fromEntries([...paths, '/tags/hush/'].map((path) => [path, 51])))
  for (const path of ['/', '/content/', '/content/post/', '/atom.xml', '/search?hush'])
    expect((await textOf(app, path)).replace('for hush', ''), path).not.toMatch(
      /hush|never|team|layouts/i,
    )
  expect(await linksOf(app, '/')).toContain('/post/ 2020-01-02 Open')
})

test('pages answer at their permalinks, and other spellings and old paths lead there', async () => {
  const app = siteOf({
    'config.yaml':
      'baseURL: https://example.org/blog/\npermalinks: {posts: "/:year/:month/:slug/"}',
    'content/posts/a.md': post('title: On Tea!\ndate: 2024-03-01\naliases: [/was/, beside.html]'),
    'content/posts/b/index.md': post('slug: jam\ndate: 2024-04-01\ntags: [Red Fruit]'),
    'content/posts/b/jar.png': '',
    'content/My Page.md': post('url: /me.html'),
    'static/img/a.png': '',
  })
  await expectAnswers(app, {
    '/2024/03/on-tea/': 20,
    '/2024/03/on-tea': '31 /2024/03/on-tea/',
    '/2024/03/on-tea/index.html': '31 /2024/03/on-tea/',
    '/blog/2024/03/on-tea/': '31 /2024/03/on-tea/',
    '/was/': '31 /2024/03/on-tea/',
    '/2024/03/beside.html': '31 /2024/03/on-tea/',
    '/posts/a': '31 /2024/03/on-tea/',
    '/content/posts/a': 20,
    '/2024/04/jam/jar.png': 20,
    '/me.html': 20,
    '/img/a.png': 20,
    '/tags/red-fruit/': 20,
    '/posts/page/2/': '31 /posts/',
    '/posts/index.xml': '31 /posts/atom.xml',
    '/posts/atom.xml': 20,
    '/2024/03/other/': 51,
  })
})

test("each language has its list, its feed and its lang, and the feeds have the site's author", async () => {
  const app = siteOf({
    'hugo.toml': `title = "Tea"\n[params.author]\nname = "The taster"
      [languages.en]\nweight = 1\n[languages.fr]\nweight = 2\ntitle = "Thé"`,
    'content/posts/b/index.en.md': post('title: Green\ndate: 2024-01-01'),
    'content/posts/b/index.fr.md': post('title: Vert\ndate: 2024-01-01'),
  })
  expect(`${(await visitor(app).get('/fr/')).raw}`).toBe(`20 text/gemini; lang=fr\r
# Thé

=> /fr/posts/ Posts

=> /fr/posts/b/ 2024-01-01 Vert

=> /fr/atom.xml Atom feed

=> / English
`)
  expect(await linksOf(app, '/posts/')).toEqual([
    '/posts/b/ 2024-01-01 Green',
    '/posts/atom.xml Atom feed',
  ])
  expect((await visitor(app).get('/fr/posts/b/')).meta).toBe('text/gemini; lang=fr')
  const feed = await textOf(app, '/fr/posts/atom.xml')
  expect(feed).toMatch(/xml:lang="fr".*<name>The taster<.*Vert/s)
  expect(feed).not.toContain('Green')
})

test("a post comes out at its time in the site's zone, and a preview shows it before", async () => {
  onTestFinished(() => vi.useRealTimers())
  const files = {
    'hugo.toml': 'timeZone = "Asia/Tokyo"',
    'content/a.md': post('title: A\ndate: 2030-01-02T09:00:00'),
    'content/never.md': post('build: {render: never}'),
  }
  const app = siteOf(files)
  vi.setSystemTime('2030-01-01T23:59:59Z')
  await expectAnswers(app, { '/a/': 51, '/atom.xml': 51 })
  await expectAnswers(siteOf(files, { drafts: true }), {
    '/a/': 20,
    '/never/': 51,
    '/hugo.toml': 51,
  })
  vi.setSystemTime('2030-01-02T00:00:00Z')
  expect(await textOf(app, '/atom.xml')).toContain('<published>2030-01-02T00:00:00Z<')
})

test('one language or section may be served alone, under the cascades above it', async () => {
  const files = {
    'hugo.toml': '',
    'content/_index.md': post('cascade: [{draft: true, target: {path: /blog/secret}}]'),
    'content/blog/_index.md': post('title: Blog'),
    'content/blog/A post.md': post('title: A\ndate: 2024-01-01'),
    'content/blog/secret.md': post('title: Secret'),
  }
  const app = siteOf(files, {}, 'content/blog')
  expect(await linksOf(app, '/')).toEqual(['/a-post/ 2024-01-01 A', '/atom.xml Atom feed'])
  await expectAnswers(app, { '/A post': 20, '/blog/a-post/': '31 /a-post/', '/secret': 51 })
})

test("links lead to the tool's addresses, however they were written", async () => {
  const typed = [
    '../jam/',
    'jam.md#what-s-next',
    '{{< ref "jam" >}}',
    'https://www.example.org/2024/jam/',
  ]
  const app = siteOf({
    'hugo.toml': 'baseURL = "https://example.org/"\n[permalinks]\nposts = "/:year/:filename/"',
    'content/posts/jam.md': post('date: 2024-01-01', "## What's next"),
    'content/posts/tea.md': post(
      'date: 2024-01-01',
      [...typed, 'https://example.org/elsewhere/'].map((url) => `[a](${url})`).join('\n\n'),
    ),
  })
  expect((await linksOf(app, '/2024/tea/')).map((link) => link.split(' ')[0])).toEqual([
    '/2024/jam/',
    '/2024/jam/#whats-next',
    '/2024/jam/',
    '/2024/jam/',
    'https://example.org/elsewhere/',
  ])
})

test("a config.toml of another program's does not make a Hugo site of a capsule", async () => {
  const app = siteOf({
    'config.toml': 'port = 1',
    'index.gmi': '# Hi',
    'content/a.gmi': '',
    'b.gmi': '',
  })
  await expectAnswers(app, { '/b.gmi': 20, '/content/a.gmi': 20, '/a.gmi': 51 })
})
