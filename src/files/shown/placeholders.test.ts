import { expect, test } from 'vitest'
import {
  browse,
  expectAnswers,
  linksOf,
  makeTree,
  post,
  siteOf,
  textOf,
} from '../../../test/support/capsule.ts'
import { propus } from '../../../test/support/processes.ts'
import { App } from '../../index.ts'
import { serveFiles } from '../index.ts'

const TITLE = '=> <b>A</b> & $& {path}?'
const ENCODED = encodeURIComponent(TITLE)
const POST = { 'log/2024-01-01-é b.md': post(`title: "${TITLE}"`) }
const PATH = '/log/2024-01-01-%C3%A9%20b'

test("a footer names the page's path and title, which stay text", async () => {
  const footer = '{title}\n=> /c{path} On {title}\n=> mailto:a@b.test?subject={title}&body={path}\n'
  const app = siteOf({ ...POST, '_footer.gmi': `${footer}\`\`\`\n{title}\n\`\`\`\n` })
  expect((await textOf(app, PATH)).split('\n').slice(-7)).toEqual([
    ` ${TITLE}`,
    `=> /c${PATH} On ${TITLE}`,
    `=> mailto:a@b.test?subject=${ENCODED}&body=${encodeURIComponent(PATH)}`,
    ...['```', '{title}', '```', ''],
  ])
})

test('a header in Markdown does so too, on Gemini and on the web', async () => {
  const header =
    '# In {title}\n\n[On *{title}*](/c{path}) [Web](https://a.test{path})\n\n    {path}'
  const app = siteOf({ ...POST, '_header.md': header })
  expect(await linksOf(app, PATH)).toEqual([`/c${PATH} On ${TITLE}`, `https://a.test${PATH} Web`])
  const html = await (await browse(app)(PATH)).text()
  const escaped = '=&gt; &lt;b&gt;A&lt;/b&gt; &amp; $&amp; {path}?'
  expect(html).toContain(`dir="auto">In ${escaped}</h2>`)
  expect(html).toContain(`<a href="/c${PATH}">On <em>${escaped}</em></a>`)
  expect(html).toContain('<code>{path}\n</code>')
})

test('the path is the usual one however the page was asked for, and a list has one too', async () => {
  const footer = '=> /c{path} {title}'
  const plain = makeTree({ '_footer.gmi': footer, 'log/2024-01-01-no-title.gmi': 'Text' })
  const hugo = makeTree({
    'hugo.toml': 'title = "Blog"',
    '_footer.gmi': footer,
    'content/posts/a.md': post('title: Tea\ndate: 2024-01-01\nslug: tea'),
  })
  const app = new App().mount('/p', serveFiles(plain)).mount('/h', serveFiles(hugo))
  const last = async (path) => (await linksOf(app, path)).at(-1)
  expect(await last('/p/log/2024-01-01-no-title')).toBe('/c/p/log/2024-01-01-no-title.gmi no title')
  expect(await last('/p/log/')).toBe('/c/p/log/ Log')
  expect(await last('/h/content/posts/a')).toBe('/c/h/posts/tea/ Tea')
  expect(await last('/h/posts/')).toBe('/c/h/posts/ Posts')
})

test.each([
  [100, 20],
  [101, 50],
])('a footer that names its page %i times gives %i', async (count, status) => {
  await expectAnswers(siteOf({ ...POST, '_footer.gmi': '{title}'.repeat(count) }), {
    [PATH]: status,
  })
})

test('check passes over such a link in a footer, and nowhere else', async () => {
  const cwd = makeTree({ '_footer.gmi': '=> /c{path}', 'index.gmi': '=> /c{path}' })
  expect((await propus(['check'], { cwd })).stdout).toMatch(/^index.gmi:1: broken link[^\n]*\n$/)
})
