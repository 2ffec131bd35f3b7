import { expect, test } from 'vitest'
import {
  browse,
  expectAnswers,
  linksOf,
  post,
  siteOf,
  textOf,
} from '../../../test/support/capsule.ts'

test('what Jekyll would not build cannot be fetched, listed or searched', async () => {
  const secret = post('title: Hush', 'Hush.')
  const withheld = {
    '_config.yml': `exclude: [private]\ncollections: [people]
defaults: [{scope: {path: _posts/wip}, values: {published: false}}]`,
    'private/a.md': secret,
    '_secret.md': secret,
    '_data/a.yml': 'Hush',
    '_people/a.md': secret,
    'node_modules/a/README.md': secret,
    '_site/draft.html': 'Hush',
    '_posts/wip/2020-01-01-a.md': secret,
    '_posts/2999-01-01-a.md': secret,
    '_posts/undated.md': secret,
    'css/main.scss': post('', 'Hush'),
  }
  const app = siteOf(
    { ...withheld, 'about.md': post('title: About') },
    { search: true, list: true },
  )
  const paths = Object.keys(withheld).flatMap((path) => [
    `/${path}`,
    `/${path.replace(/\.md$/, '')}`,
  ])
  await expectAnswers(app, Object.fromEntries(paths.map((path) => [path, 51])))
  expect(await linksOf(app, '/')).toEqual(['/about.html About', '/search Search'])
  expect(await textOf(app, '/search?hush')).toContain('No page has')
})

test('posts and pages answer at their permalinks, in Markdown or HTML', async () => {
  const app = siteOf({
    '_config.yml': 'title: Tea\ntimezone: Asia/Tokyo',
    '_posts/2014-3-3-hello.md': post('title: Hello', 'A{::comment}X\n\n`Y`{:/comment} word.'),
    'news/_posts/2015-01-01-b.html': post('title: B', '<p>In <b>HTML</b>.</p><!-- X -->'),
    '_posts/2016-01-01-c.md': post('title: C\ndate: 2016-01-01 20:00 +0000\nredirect_from: /c/'),
    'away.md': post('redirect_to: https://example.org/a b'),
    'index.html': post(
      '',
      '<p>Hi.</p>{% for post in site.posts %}<li>{{ post.title }} on</li>{% endfor %}',
    ),
    'feed.xml': post('layout: null', '<rss/>'),
    'plain.md': '# Only copied',
  })
  expect(await textOf(app, '/')).toBe(`# Tea

Hi.

=> /2016/01/02/c.html 2016-01-01 C
=> /news/2015/01/01/b.html 2015-01-01 B
=> /2014/03/03/hello.html 2014-03-03 Hello

=> /atom.xml Atom feed
`)
  expect(await textOf(app, '/2014/03/03/hello.html')).toBe('# Hello\n\nA word.\n\n2014-03-03\n')
  expect(await textOf(app, '/news/2015/01/01/b.html')).toBe('# B\n\nIn HTML.\n\n2015-01-01\n')
  expect(await (await browse(app)('/')).text()).toContain(
    'type="application/atom+xml" href="/atom.xml"',
  )
  await expectAnswers(app, {
    '/c/': '31 /2016/01/02/c.html',
    '/2016/01/01/c.html': '31 /2016/01/02/c.html',
    '/away.html': '31 https://example.org/a%20b',
    '/feed.xml': '31 /atom.xml',
    '/_posts/2014-3-3-hello': 20,
    '/plain.md': 20,
    '/plain': 20,
  })
})

test('pages that name another language get a front page and a feed of their own', async () => {
  const app = siteOf({
    '_config.yml': 'lang: en',
    '_posts/2020-01-01-a.md': post('title: A'),
    '_posts/2020-01-01-b.md': post('title: B\nlang: de'),
  })
  expect(await linksOf(app, '/de/')).toEqual([
    '/2020/01/01/b.html 2020-01-01 B',
    '/de/atom.xml Atom feed',
    '/ English',
  ])
  expect(await textOf(app, '/atom.xml')).not.toContain('>B<')
})

test.each([
  ['bare CR line ends', 'title: T\rexclude: [a.md]\r'],
  ['a byte order mark and CRLF', '\uFEFFexclude:\r\n  - a.md\r\n'],
  ['the dashes of front matter', '# Mine\n---\nexclude: [a.md]\n---\n'],
  ['a quote that goes on unindented', 'description: "a\nb"\nexclude: [\na.md\n]'],
  ['a time zone that is unknown', 'timezone: Asia/Beijing\nexclude: [a.md]'],
  ['a merge key', 'base: &base {exclude: [a.md]}\n<<: *base'],
])('a config with %s reads like a clean one', async (_, config) => {
  const app = siteOf({ '_config.yml': config, 'a.md': post(''), 'b.md': post('') })
  await expectAnswers(app, { '/a.html': 51, '/b.html': 20 })
})
