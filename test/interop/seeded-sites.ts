// Makes sites at random, with every setting that bears on what is published and where.
import fc from 'fast-check'

/** Every page and file holds a mark of its own, by which it is known wherever it turns up. */
export const MARK = /mark\d+x/g

const NAMES = ['tea', 'Green Tea', 'café', 'a_b', 'v1.2', "it's", 'Q&A', '茶', 'x - y', 'UPPER']
const DATES = [
  '2020-01-02',
  '2019-12-31T23:30:00-08:00',
  '2021-03-01T00:30:00+09:00',
  '2022-07-04T22:15:00',
  '2999-01-01',
]

/** Hugo would publish the pictures of a page that it does not render. Propus keeps those back with it. */
const NEVER = { render: 'never', publishResources: false }

class Dice {
  files = {}
  #marks = 0

  constructor(seed) {
    this.numbers = fc.sample(fc.noBias(fc.nat(9999)), { seed, numRuns: 5000 })
  }

  pick(choices) {
    return choices[this.numbers.pop() % choices.length]
  }

  oneIn(count) {
    return this.numbers.pop() % count === 0
  }

  /** Each key is there once in `count` times, with one of its values. */
  some(count, choices) {
    const entries = Object.entries(choices).filter(() => this.oneIn(count))
    return Object.fromEntries(entries.map(([key, values]) => [key, this.pick(values)]))
  }

  /** No two pages may want one address, since the tools leave it to chance which gets it. */
  name() {
    return `${this.pick(NAMES)}${++this.#marks}`
  }

  file(path) {
    this.files[path] = `mark${++this.#marks}x`
  }

  page(path, fields) {
    const lines = Object.entries(fields).map(
      ([key, value]) => `${key}: ${key === 'date' ? value : JSON.stringify(value)}\n`,
    )
    this.files[path] = `---\n${lines.join('')}---\nmark${++this.#marks}x\n`
  }
}

export function hugoSite(seed) {
  const dice = new Dice(seed)
  const languages = dice.pick([undefined, 'suffix', 'folder'])
  const roots = languages === 'folder' ? ['content/en', 'content/fr'] : ['content']
  const suffix = () => (languages === 'suffix' ? dice.pick(['', '.en', '.fr']) : '')
  const fields = () => ({
    title: dice.name(),
    date: dice.pick(DATES),
    ...dice.some(4, {
      slug: [dice.name()],
      aliases: [[`/old/${dice.name()}/`], [`/was-${dice.name()}.html`]],
      tags: [['Green Tea', 'a_b'], ['café']],
      categories: [['Notes']],
    }),
    ...dice.some(10, {
      url: [
        `/own/p${dice.numbers.length}/`,
        `/p${dice.numbers.length}.html`,
        `p${dice.numbers.length}`,
      ],
      draft: [true, false],
      publishDate: ['2001-01-01', '2999-01-01'],
      expiryDate: ['Mon, 02 Jan 2023 15:04:05 -0700', '2999-01-01'],
      _build: [NEVER, { ...NEVER, render: 'link' }, { ...NEVER, render: false }],
    }),
  })
  // Hugo 0.111 ignores the target of a cascade that is not in a list.
  const cascades = [
    { _build: NEVER },
    [{ draft: true, _target: { kind: 'page' } }],
    [{ draft: true, _target: { path: '/*/inner/**' } }],
    [{ tags: ['cascaded'] }, { _build: NEVER, _target: { lang: 'fr', kind: 'page' } }],
  ]

  for (const root of roots) {
    dice.page(`${root}/_index.md`, { title: 'Home' })
    dice.page(`${root}/unlisted.md`, { title: 'Unlisted', _build: { list: 'never' } })
    for (const folder of ['', 'posts/', 'posts/inner/', 'posts/plain/', 'My Docs/', 'notes/']) {
      if (/inner|Docs|notes/.test(folder))
        dice.page(`${root}/${folder}_index.md`, {
          title: dice.name(),
          ...dice.some(3, { cascade: cascades }),
          ...dice.some(12, { draft: [true] }),
        })
      for (let count = 0; count < 3; count++) {
        const start = dice.pick(['', '', '2018-05-06-', 'secret-'])
        // Hugo cuts a slug that it takes from a dated name at its last dot.
        const name = start.startsWith('2018') ? dice.name().replace('.', '') : dice.name()
        const extension = dice.pick(['md', 'md', 'markdown', 'html'])
        dice.page(`${root}/${folder}${start}${name}${suffix()}.${extension}`, fields())
      }
      const bundle = `${root}/${folder}${dice.name()}`
      const isHeadless = dice.oneIn(8)
      dice.page(`${bundle}/index.md`, { ...fields(), headless: isHeadless })
      if (languages === 'suffix' && dice.oneIn(2)) dice.page(`${bundle}/index.fr.md`, fields())
      dice.page(`${bundle}/part.md`, { title: 'Part' })
      if (!isHeadless) dice.file(`${bundle}/img/picture${dice.numbers.length}.png`)
    }
  }
  for (const path of [
    'static/robots.txt',
    'static/a/B c.txt',
    'extra/e.txt',
    'data/d.txt',
    'README.md',
  ])
    dice.file(path)

  const config = {
    baseURL: 'https://example.org/',
    ...dice.some(2, {
      permalinks: [
        { posts: '/:year/:month/:slug/' },
        { posts: '/:sections/:year/:monthname/:day/:title/', notes: '/n/:filename/' },
        { posts: '/:section/:yearday/:weekdayname/:slugorfilename', tags: '/topic/:slug/' },
        { posts: '/:06/:1/:2/:sections[0]/:filename/' },
      ],
      ignoreFiles: [['/secret-'], ['\\.markdown$', 'plain/']],
      timeZone: ['Asia/Tokyo', 'America/Los_Angeles'],
    }),
    ...dice.some(4, {
      uglyURLs: [true],
      disablePathToLower: [true],
      removePathAccents: [true],
      buildFuture: [true],
      staticDir: [['static', 'extra']],
      taxonomies: [{ tag: 'tags' }],
      frontmatter: [{ date: [':filename', ':default'] }],
    }),
    ...(languages && {
      languages: Object.fromEntries(
        ['en', 'fr'].map((key, weight) => [
          key,
          { weight, ...(roots[1] && { contentDir: `content/${key}` }) },
        ]),
      ),
      ...dice.pick([
        {},
        {},
        { disableLanguages: ['fr'] },
        { defaultContentLanguageInSubdir: true },
      ]),
    }),
  }
  return {
    ...dice.files,
    [dice.pick(['hugo.json', 'config.yaml', 'config/_default/config.json'])]: JSON.stringify(
      config,
      null,
      1,
    ),
    'layouts/_default/single.html': '{{ .Content }}',
    'layouts/_default/list.html':
      '{{ .Content }} {{ range .Pages }}<a href="{{ .RelPermalink }}">{{ end }}',
  }
}

export function jekyllSite(seed) {
  const dice = new Dice(seed)
  const fields = () => ({
    title: dice.name(),
    ...dice.some(4, {
      date: [...DATES, '2020-05-06 23:30:00', '2020-05-06 01:30', '2020-05-06 23:30:00 -0800'],
      slug: [dice.name()],
      categories: ['Tea news', ['Green Tea', 'café']],
      category: ['One'],
      redirect_from: [`/old/p${dice.numbers.length}/`, [`/was${dice.numbers.length}.html`]],
    }),
    ...dice.some(8, {
      permalink: [
        `/own/p${dice.numbers.length}/`,
        `/p${dice.numbers.length}.html`,
        `/p${dice.numbers.length}`,
      ],
      published: [false, true],
    }),
  })
  const extension = () => dice.pick(['md', 'md', 'markdown', 'html'])
  const source = dice.pick(['', '', 'src/'])
  const collections = source + dice.pick(['', '', 'all/'])

  for (const folder of ['_posts/', '_posts/2014/', 'news/_posts/', '_drafts/', '_posts/hidden/']) {
    for (let count = 0; count < 3; count++) {
      const date = dice.pick(['2014-3-3-', '2016-01-01-', '2020-12-31-', '2999-01-01-', ''])
      dice.page(`${collections}${folder}${date}${dice.name()}.${extension()}`, fields())
    }
  }
  for (const folder of ['_docs/', '_docs/deep/', '_people/', '_unknown/']) {
    for (let count = 0; count < 2; count++)
      dice.page(`${collections}${folder}${dice.name()}.${extension()}`, fields())
    dice.file(`${collections}${folder}picture${dice.numbers.length}.png`)
  }
  for (const folder of [
    '',
    'guide/',
    'private/',
    'private-too/',
    '_pages/',
    'node_modules/a/',
    '_site/',
  ]) {
    dice.page(`${source}${folder}index.${extension()}`, { title: dice.name() })
    dice.page(`${source}${folder}${dice.name()}.${extension()}`, fields())
    dice.page(`${source}${folder}_${dice.name()}.md`, fields())
    for (const name of ['a.png', 'notes.psd', 'plain.md', 'b.txt~'])
      dice.file(source + folder + name)
  }
  for (const path of ['_data/d.txt', 'Gemfile.lock', 'vendor/bundle/v.txt', 'vendor/v.txt'])
    dice.file(source + path)

  const scoped = (scope, values) => ({ scope, values })
  const config = {
    plugins: ['jekyll-redirect-from'],
    redirect_from: { json: false },
    ...(source && { source: 'src' }),
    ...(collections !== source && { collections_dir: 'all' }),
    collections: {
      docs: {
        output: true,
        ...dice.some(2, {
          permalink: ['/manual/:path/', '/:collection/:name', '/d/:name/:title:output_ext'],
        }),
      },
      people: { output: dice.oneIn(3) },
    },
    ...dice.some(2, {
      permalink: [
        ...[
          'pretty',
          'ordinal',
          'none',
          'weekdate',
          '/blog/:slug',
          '/:year/:i_month/:i_day/:title/',
        ],
        '/:slugified_categories/:short_year/:short_month/:y_day/:name:output_ext',
      ],
      timezone: ['Asia/Tokyo', 'America/Los_Angeles'],
      exclude: [['private'], ['private/', '*.psd'], ['guide/*.md', '_posts/hidden']],
      include: [['_pages']],
      defaults: [
        [scoped({ path: '_posts/hidden' }, { published: false })],
        [
          scoped({ path: '', type: 'posts' }, { published: false }),
          scoped({ path: '_posts/2014' }, { published: true }),
        ],
        [
          scoped({ path: '', type: 'docs' }, { permalink: '/by-default/:path/' }),
          scoped({ path: 'gu*/*.png' }, { published: false }),
        ],
        [scoped({ path: '', type: 'posts' }, { category: 'Default' })],
      ],
    }),
    ...dice.some(5, { future: [true] }),
  }
  return { ...dice.files, '_config.yml': JSON.stringify(config, null, 1) }
}
