import { describe, expect, test } from 'vitest'
import { expectAnswers, linksOf, post, siteOf, textOf } from '../../test/support/capsule.ts'

const toml = (matter, text = 'Text.') => `+++\n${matter}\n+++\n${text}\n`

describe('Zola', () => {
  const files = {
    'config.toml': `base_url = "https://example.org"\ntheme = "t"\nignored_content = ["*.{psd,tmp.md}"]
      taxonomies = [{name = "tags"}]\n[languages.fr]`,
    'content/blog/_index.md': toml('title = "Blog"'),
    'content/blog/2024-01-02-Café au lait.md': toml(
      'title = "A"\n[taxonomies]\ntags = ["Hot Milk"]',
    ),
    'content/blog/b.md': toml(
      'title = "B"\npath = "own/b"\naliases = ["was"]',
      '[a](@/blog/c/index.md)',
    ),
    'content/blog/c/index.md': toml('title = "C"\nslug = "see"'),
    'content/blog/c/index.fr.md': toml('title = "Cé"'),
    'content/blog/c/a.png': '',
    'content/blog/c/a.psd': '',
    'content/blog/2023/_index.md': toml('transparent = true\nrender = false', 'Hush.'),
    'content/blog/2023/d.md': toml('title = "D"\ndate = 2023-05-06'),
    'content/blog/e.md': toml('render = false'),
    'content/blog/f.tmp.md': toml(''),
    'content/wip/_index.md': toml('draft = true'),
    'content/wip/g.md': toml(''),
    'content/orphan/h.png': '',
    'templates/page.html': '',
    'themes/t/static/t.png': '',
    'themes/t/static/own.png': '',
    'static/own.png': '',
  }

  test('places pages, their assets and their translations', async () => {
    const app = siteOf(files)
    await expectAnswers(app, {
      '/blog/cafe-au-lait/': 20,
      '/was': '31 /own/b/',
      '/blog/see/a.png': 20,
      '/fr/blog/c/': 20,
      '/fr/blog/c/a.png': '31 /blog/see/a.png',
      '/tags/hot-milk/': 20,
      '/t.png': 20,
      '/themes/t/static/own.png': 51,
    })
    expect(await linksOf(app, '/own/b/')).toEqual(['/blog/see/ a'])
    expect(await linksOf(app, '/blog/')).toContain('/blog/2023/d/ 2023-05-06 D')
  })

  test.each(['', 'content'])(
    'withholds what it does not render, served from "%s"',
    async (inner) => {
      const paths = [
        '/blog/e/',
        '/blog/e',
        '/blog/f.tmp',
        '/blog/2023/',
        '/blog/c/a.psd',
        '/wip/g/',
        '/orphan/h.png',
        '/config.toml',
      ]
      await expectAnswers(
        siteOf(files, {}, inner),
        Object.fromEntries(paths.map((path) => [path, 51])),
      )
    },
  )
})

describe('Obsidian', () => {
  const vault = (files, options) => siteOf({ '.obsidian/': '', ...files }, options)

  test.each([
    ['Open %% ask `Bo` first %% end.', 'Open end.'],
    ['Open\n\n%% todo\n- ask Bo\n%%\n\nEnd', 'Open\n\nEnd'],
    ['Open %%\n```\nask Bo\n%% and %%Bo%% end', 'Open and end'],
    ['Open\n%% ask Bo, and never closed\n\nBo', 'Open'],
    ['`%%` and\n```\n%% code %%\n```', '`%%` and\n\n```\n%% code %%\n```'],
    ['One\ntwo', 'One\ntwo'],
    ['![A pear|300](pic.png)', '=> pic.png A pear'],
  ])('shows %j as %j, in the feed and the search too', async (typed, shown) => {
    const app = vault({ '2024-01-01.md': `# T\n\n${typed}` }, { search: true })
    expect(await textOf(app, '/2024-01-01')).toBe(`# T\n\n${shown}\n\n2024-01-01\n`)
    expect(await textOf(app, '/atom.xml')).not.toContain('Bo')
    expect(await textOf(app, '/search?bo')).toContain('No page has')
  })

  test('has tags in the text, links from the root, and the addresses that its publishers give', async () => {
    const app = vault({
      'Note.md': '',
      'in/Note.md': '',
      'in/My note.md': post(
        'aliases: [Old name]',
        '[[/Note]] #tea #1 `#code` %% #hush %% [[Note#part]]',
      ),
    })
    expect(await linksOf(app, '/in/My note')).toEqual([
      '/Note Note',
      'Note#part Note > part',
      '/tags/tea #tea',
    ])
    await expectAnswers(app, {
      '/in/My-note': '31 /in/My%20note',
      '/in/My+note': '31 /in/My%20note',
      '/in/Old name': '31 /in/My%20note',
      '/in/My note.md': '31 /in/My%20note',
    })
  })

  test('withholds templates, excluded notes and what only it can show', async () => {
    const app = vault({
      '.obsidian/templates.json': '{"folder": "Forms"}',
      '.obsidian/app.json': '{"userIgnoreFilters": ["Diary/", "/^x-/"]}',
      ...Object.fromEntries(
        ['Forms/a.md', 'Diary/a.md', 'Diary/a.png', 'x-a.md', 'a.canvas'].map((path) => [path, '']),
      ),
    })
    await expectAnswers(app, {
      '/Forms/a': 51,
      '/Diary/a': 51,
      '/x-a': 51,
      '/a.canvas': 51,
      '/Diary/a.png': 20,
    })
  })
})

describe('Quartz', () => {
  const files = (config) => ({
    'quartz.config.ts': `const config: Config = ${config}\nexport default config`,
    'content/My note & more.md': post('publish: true', 'A %% hush %% b'),
    'content/other.md': '',
    'content/secret/a.md': post('publish: true'),
  })

  test('spells addresses with hyphens, and obeys ignorePatterns and ExplicitPublish', async () => {
    const app = siteOf(
      files(
        '{ configuration: { ignorePatterns: ["secret"] }, filters: [Plugin.ExplicitPublish()] }',
      ),
    )
    expect(await textOf(app, '/My-note--and--more')).toBe('# My note & more\n\nA b\n')
    await expectAnswers(app, { '/other': 51, '/secret/a': 51, '/quartz.config.ts': 51 })
  })

  test('serves nothing if the patterns are computed', async () => {
    const app = siteOf(files('{ configuration: { ignorePatterns: [...readPatterns()] } }'))
    await expectAnswers(app, { '/': 40, '/other': 40, '/content/other': 40 })
  })
})

test('Eleventy goes by its data cascade, and copies only what it is told to', async () => {
  const app = siteOf({
    'eleventy.config.js': `export default (config) => {
      config.addPassthroughCopy({ public: '/' }).addPassthroughCopy('src/**/*.pdf')
      return { dir: { input: 'src' } }
    }`,
    '.gitignore': 'src/ignored.md',
    'public/a.png': '',
    'src/a.pdf': '',
    'src/b.txt': '',
    'src/ignored.md': '',
    'src/_includes/a.md': '',
    'src/no.md': post('permalink: false'),
    'src/drafts/drafts.json': '{"permalink": false}',
    'src/drafts/a.md': '',
    'src/maybe/maybe.11tydata.js': 'export default { permalink: (data) => !data.wip && data.url }',
    'src/maybe/a.md': '',
    'src/js.md': '---js\nconst title = "A"\nconst draft = true\n---\n',
    'src/posts/posts.json':
      '{"permalink": "/{{ page.date | date: \'%Y\' }}/{{ title | slugify }}/"}',
    'src/posts/a.md': post(
      "title: Bo's Café\ndate: 2024-01-02",
      '![](a.png) <!-- ![](b.png) --> {#\nhush\n#}',
    ),
    'src/posts/a.png': '',
    'src/posts/b.png': '',
    'src/about/about.njk': post('title: About', '<p>Me</p>'),
  })
  const withheld = [
    '/b.txt',
    '/src/b.txt',
    '/ignored/',
    '/_includes/a/',
    '/no/',
    '/src/no',
    '/drafts/a/',
    '/maybe/a/',
    '/js/',
    '/src/posts/b.png',
  ]
  await expectAnswers(app, {
    ...Object.fromEntries(withheld.map((path) => [path, 51])),
    '/a.png': 20,
    '/a.pdf': 20,
    '/src/posts/a.png': 20,
  })
  expect(await textOf(app, '/2024/bos-cafe/')).toBe(
    "# Bo's Café\n\n=> /src/posts/a.png\n\n2024-01-02\n",
  )
  expect(await textOf(app, '/about/')).toBe('# About\n\nMe\n')
})

describe('Astro', () => {
  const mdx = `import A from './A.astro'\nexport const key = {\n\n  a: 'hush' }\n
# Tea {/* hush */}\n\n<A b={{ c: '>' }}>\n    Within {key.a}it.\n</A>\n\n\`{code}\`\n\n:::tip[Hot]\nPour.\n:::`
  const files = {
    'astro.config.mjs': 'export default defineConfig({ site: "https://example.org" })',
    'src/content/blog/My Post.mdx': mdx,
    'src/content/blog/draft.mdx': post('draft: true'),
    'src/content/blog/_hidden.md': '',
    'src/content/people/a.md': '',
    'src/pages/about.md': '',
    'public/a.png': '',
  }

  test('makes pages of MDX, less its imports and components', async () => {
    const app = siteOf(files)
    expect(await textOf(app, '/blog/my-post/')).toBe(
      '# Tea\n\nWithin it.\n\n`{code}`\n\nTip: Hot\n\nPour.\n',
    )
    await expectAnswers(app, {
      '/src/content/blog/My Post.mdx': '31 /blog/my-post/',
      '/src/content/blog/draft.mdx': 51,
      '/blog/draft/': 51,
      '/blog/_hidden/': 51,
      '/about/': 20,
      '/a.png': 20,
    })
  })

  test('puts a collection where its route is, and withholds one that has none', async () => {
    const app = siteOf({
      ...files,
      'src/pages/posts/[...slug].astro': "await getCollection('blog')",
    })
    await expectAnswers(app, {
      '/posts/my-post/': 20,
      '/people/a/': 51,
      '/src/content/people/a': 51,
    })
  })
})

test('Hexo reads front matter with no opening dashes, and keeps back what has a password', async () => {
  const app = siteOf({
    '_config.yml':
      'permalink: :category/:year/:title/\npost_asset_folder: true\nexclude: [notes/**]',
    'source/_posts/a.md':
      'title: A\ndate: 2024-01-02 10:00:00\ncategories: [Hot Tea]\n---\n{% asset_img a.png Cup %}',
    'source/_posts/a/a.png': '',
    'source/_posts/b.md': post('password: x\ndate: 2024-01-02'),
    'source/_posts/b/b.png': '',
    'source/_posts/c.md': 'published: false\n---\n',
    'source/_drafts/d.md': '',
    'source/notes/e.md': '',
    'source/about/index.md': '',
  })
  expect(await textOf(app, '/Hot-Tea/2024/a/')).toBe(
    '# A\n\n=> /Hot-Tea/2024/a/a.png Cup\n\n2024-01-02\n',
  )
  const withheld = ['_posts/b', '_posts/b/b.png', '_posts/c', '_drafts/d', 'notes/e'].map(
    (path) => [`/source/${path}`, 51],
  )
  await expectAnswers(app, {
    ...Object.fromEntries(withheld),
    '/about/': 20,
    '/archives/2024/01/': 20,
    '/categories/Hot-Tea/': 20,
  })
})

describe('Pelican', () => {
  const files = {
    'pelicanconf.py':
      "PATH = 'content'\nBASE = 'posts/'\nARTICLE_SAVE_AS = BASE + '{date:%Y}/{slug}.html'",
    'content/draft.md': 'Title: X\nDate: 2024-01-02\nStatus: draft\n\nText',
    'content/a.md':
      'Title: On Tea\nDate: 2024-01-02\nTags: hot tea, jam\n\n[b]({filename}/news/b.rst)',
    'content/news/b.rst':
      'Bé\n###\n\n:date: 2024-01-03\n\n.. hush\n\nSee `this <https://a.test>`_::\n\n    a_ b\n\nPart\n----\n',
    'content/pages/x.md': 'Title: X\n\nText',
    'content/hidden.md': 'Title: Hidden\nDate: 2024-01-04\nStatus: hidden\n\nText',
    'content/images/a.png': '',
    'content/notes.txt': '',
  }

  test('reads headers and reStructuredText', async () => {
    const app = siteOf(files)
    expect(await textOf(app, '/pages/x.html')).toBe('# X\n\nText\n')
    expect(await linksOf(app, '/posts/2024/on-tea.html')).toEqual([
      '/posts/2024/be.html b',
      '/tag/hot-tea.html #hot tea',
      '/tag/jam.html #jam',
    ])
    expect(await textOf(app, '/posts/2024/be.html')).toBe(
      '# Bé\n\nSee this:\n=> https://a.test this\n\n```\na_ b\n```\n\n## Part\n\n2024-01-03\n',
    )
    expect(await textOf(app, '/')).not.toContain('Hidden')
    await expectAnswers(app, {
      '/posts/2024/x.html': 51,
      '/content/draft': 51,
      '/content/notes.txt': 51,
      '/posts/2024/hidden.html': 20,
      '/images/a.png': 20,
      '/category/news.html': 20,
      '/feeds/news.atom.xml': '31 /category/news/atom.xml',
    })
  })

  test('takes a default status from the config that goes out', async () => {
    const app = siteOf({ ...files, 'publishconf.py': "DEFAULT_METADATA = {'status': 'draft'}" })
    await expectAnswers(app, { '/posts/2024/on-tea.html': 51, '/posts/2024/hidden.html': 20 })
  })
})

test("mdBook's front page is its first chapter, with the others in their order", async () => {
  const app = siteOf({
    'book.toml': '[book]\ntitle = "Tea"\n[output.html.redirect]\n"/old.html" = "z/one.html#a"',
    'src/SUMMARY.md':
      '[Start](README.md)\n- [One](./z/one.md)\n- [Two](a.md "The second")\n- [Later]()\n<!-- [No](no.md) -->',
    'src/README.md': '# Welcome\n{{#include ../secret.txt}}',
    'src/z/one.md': '# The first',
    'src/a.md': '',
    'src/no.md': '',
  })
  expect(await textOf(app, '/')).toBe('# Welcome\n\n=> /z/one.html One\n=> /a.html Two\n')
  await expectAnswers(app, {
    '/no.html': 51,
    '/src/no': 51,
    '/book.toml': 51,
    '/old.html': '31 /z/one.html#a',
  })
})

test("gempost takes each post's title, date, id and draft from the file beside it", async () => {
  const app = siteOf({
    'gempost.yaml': 'title: Log\npost_path: /posts/{{ year }}/{{ slug }}.gmi',
    'posts/a.gmi': 'Text.',
    'posts/a.yaml':
      'id: urn:uuid:1\ntitle: On tea\npublished: 2024-01-02T10:00:00Z\nupdated: 2024-02-01T00:00:00Z',
    'posts/b.gmi': '',
    'posts/b.yaml': 'title: B\ndraft: true',
    'posts/c.gmi': '',
    'static/index.gmi': '# Home',
  })
  expect(await linksOf(app, '/posts/')).toEqual([
    '/posts/2024/a.gmi 2024-01-02 On tea',
    '/posts/atom.xml Atom feed',
  ])
  expect(await textOf(app, '/posts/2024/a.gmi')).toMatch(/^# On tea\n\nText/)
  expect(await textOf(app, '/posts/atom.xml')).toContain('<entry><id>urn:uuid:1</id>')
  expect(await textOf(app, '/')).toBe('# Home')
  await expectAnswers(app, {
    '/posts/b.gmi': 51,
    '/posts/c.gmi': 51,
    '/posts/a.yaml': 51,
    '/posts/index.gmi': '31 /posts/',
  })
})
