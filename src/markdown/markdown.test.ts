import { expect, test } from 'vitest'
import { makeFolder } from '../../test/support/folders.ts'
import { serveFiles } from '../files/index.ts'
import { App, Gemtext } from '../index.ts'
import { linesOf } from '../pages/contents.ts'
import { assertPage, assertStatus, visitor } from '../testing/index.ts'

test.each([
  ['---\ntitle: x\n---\n#### *A* &amp; b', '### A & b'],
  ['---\n\ndraft: yes\n---\ntext', 'text'],
  ['---\nIntro\n\n---\nrest', '---\n\nIntro\n\n---\n\nrest'],
  ['1. [one](a)\n2. two', '1. one\n2. two\n=> a one'],
  ['+++\ntitle = "x"\n+++\ntext', 'text'],
  ['---\n\ntext\n\n---', '---\n\ntext\n\n---'],
  [
    'See [one][1] and\n[`two`](<b c>).\n\nNext\n\n[1]: /a',
    'See one and `two`.\n=> /a one\n=> b%20c `two`\n\nNext',
  ],
  ['[![Badge](b.png)](/ci)', '=> /ci Badge\n=> b.png Badge'],
  ['- a\n  - [b](/b) c\n- [d](/d)\n\n3. e\n4. f', '* a\n* b c\n=> /b b\n=> /d d\n\n3. e\n4. f'],
  ['> a\n> b\n>\n> - c', '> a b\n> * c'],
  ['\\# a  \n=> b<br>\\* c <!-- hidden -->', ' # a\n => b\n * c '],
  ['````js\n```\n````\n\n    indented', '```js\n ```\n```\n\n```\nindented\n```'],
  ['a|b\n-|-\n日記|[c](/c)', '```table\na    | b\n-----|--\n日記 | c\n```\n=> /c c'],
])('%j', async (markdown, gemtext) => {
  expect(`${new Gemtext(await linesOf('page.md', markdown))}`).toBe(`${gemtext}\n`)
})

test('Markdown is served as gemtext, unless there is gemtext or its source is asked for', async () => {
  const source = '---\r\na: b\r\n---\r\nTitle\r\n=====\r\n'
  const root = makeFolder({
    'note.md': Buffer.from(`\uFEFF${source}`, 'utf16le'),
    'both.md': 'md',
    'both.gmi': 'gmi',
    'dir/index.md': '*index*',
  })
  const reader = visitor(new App().mount('/', serveFiles(root, { lang: 'en', titan: true })))
  expect(`${(await reader.get('/note')).raw}`).toBe('20 text/gemini; lang=en\r\n# Title\n')
  expect(`${(await reader.get('/note.md')).raw}`).toBe(`20 text/markdown\r\n${source}`)
  assertStatus(await reader.get('titan://localhost/note;edit'), 20, 'text/markdown')
  assertPage(await reader.get('/both'), 'gmi')
  assertPage(await reader.get('/dir/'), /^index\n$/)
})

const wideTable = `${'|a'.repeat(256)}\n${'|-'.repeat(256)}\n${'a\n'.repeat(250)}\n`

test.each([
  [
    'one long link, used often',
    `${'[a] '.repeat(20_000)}\n\n[a]: /${'x'.repeat(20_000)}`,
    '2097152 characters',
  ],
  ['a few wide tables', wideTable.repeat(10), '200000 elements'],
  ['many short paragraphs', 'a\n\n'.repeat(60_000), '50000 lines'],
  ['too many bytes', 'a'.repeat(600_000), '524288 bytes'],
])(
  'a page of %s is refused by the name of its limit, and its folder is still listed',
  async (_, text, limit) => {
    const root = makeFolder({ 'a.md': text, 'long.md': '# Long\n\nSome *words*.\n\n'.repeat(5000) })
    const reader = visitor(new App().mount('/', serveFiles(root, { list: 'headings' })))
    assertStatus(await reader.get('/a'), 50, limit)
    assertPage(await reader.get('/long'), /(# Long\n\nSome words.\n\n){4999}/)
    assertPage(await reader.get('/'), 'a.md')
  },
)
