import { expect, test } from 'vitest'
import { makeFolder } from '../../test/support/folders.ts'
import { splitFrontMatter } from '../content/front-matter.ts'
import { serveFiles } from '../files/index.ts'
import { App, Gemtext } from '../index.ts'
import { assertPage, assertStatus, visitor } from '../testing/index.ts'
import { convert } from './converter.ts'
import { AT_ONCE, Budget } from './limits.ts'
import { convertMarkdown } from './markdown.ts'

test.each([
  ['---\ntitle: x\n---\n#### *A* &amp; b', '### A & b'],
  ['---\n\ndraft: yes\n---\ntext', 'text'],
  ['---\nIntro\n\n---\nrest', '---\n\nIntro\n\n---\n\nrest'],
  ['Version **{{ site.v }}** on', 'Version  on'],
  ['{% for p in site.posts %}\n- [{{ p.title }}]({{ p.url }})\n{% endfor %}\n\nEnd', 'End'],
  ['{% quote(author="Who") %}\nWords\n{% end %}', 'Who\n\nWords'],
  ['See {{< abbr "HTML" >}}.', 'See HTML.'],
  ['[Go](#own)\n\n## The head {#own}', '=> #the-head Go\n\n## The head'],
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
  ['\\# a  \n=> b<br>\\* c <!-- hidden -->', ' # a\n => b\n * c'],
  ['````js\n```\n````\n\n    indented', '```js\n ```\n```\n\n```\nindented\n```'],
  ['a|b\n-|-\n日記|[c](/c)', '```table\na    | b\n-----|--\n日記 | c\n```\n=> /c c'],
  ['On ~~Monday~~ <del>a</del> Tuesday', 'On ~~Monday~~ ~~a~~ Tuesday'],
  [
    'Text.[^a] More.^[In place.]\n\n[^b]: Unused.\n[^a]: [Allegedly](/x), yes.\n\nEnd',
    'Text.[1] More.[2]\n\nEnd\n\n[1] Allegedly, yes.\n=> /x Allegedly\n[2] In place.\n[3] Unused.',
  ],
  [
    'See https://a.test/b, main.rs, (gemini://a.test/) and www.a.test.',
    'See https://a.test/b, main.rs, (gemini://a.test/) and www.a.test.\n=> https://a.test/b\n=> gemini://a.test/\n=> https://www.a.test',
  ],
  ['https://a.test/', '=> https://a.test/'],
  ['- Fruit\n  - [Fig](/f)\n- Roots\n  - [Yam](/y)', '* Fruit\n=> /f Fig\n* Roots\n=> /y Yam'],
  ['- [ ] a\n- [x] b', '* ☐ a\n* ☑ b'],
  ['![A cup](a.png)\n*Green tea*', '=> a.png A cup\nGreen tea'],
  ['日本\n語。**強調。**続き', '日本語。強調。続き'],
  [
    'Press <kbd>q</kbd> <style>p{}</style>in a Vec<T>, <a href="/a?b&amp;c">here</a> <img src=b.png alt=B>',
    'Press q in a Vec<T>, here B\n=> /a?b&c here\n=> b.png B',
  ],
  ['<style>\np { color: red }\n\n</style>\n<script>a()</script>\n\nText', 'Text'],
  [
    '<details><summary>More</summary>\n  **Bold** &lt;b&gt;\n<ol><li>a<li><p>b</p></ol></details>',
    'More\n\nBold <b>\n\n1. a\n2. b',
  ],
  ['<table><tr><th>a<th>b<tr><td>1<td><a href=/c>c</a></table>', '* a | b\n* 1 | c\n=> /c c'],
  [
    '<pre><code>  a &lt; *b*\n</code></pre>\n<iframe src="//v.test/1" title="Film"></iframe>',
    '```\n  a < *b*\n```\n\n=> https://v.test/1 Film',
  ],
  [
    '[[Tea notes#Brewing time|how]] ![[cup.png|300]] [[#Top]]',
    '=> propus-name:Tea%20notes#brewing-time how\n=> propus-name:cup.png cup.png\n=> #top Top',
  ],
  [
    'a %%secret%%==*b*== $x_1 * y_2$ costs $5 or $6 ^block-1\n\n%%\nhidden\n\n%%\n$$\n\\{a\\}\n$$',
    'a b $x_1 * y_2$ costs $5 or $6\n\n```math\n\\{a\\}\n```',
  ],
  ['> [!TIP]- Warm the pot\n> First.', '> Tip: Warm the pot\n> First.'],
  ['## Tea {#tea}\n\n* FileContent\n{:toc}\n\nText\n{: .note}', '## Tea\n\nText'],
  [
    '{{< figure src="f.png" >}}\n\n{{<img src="a b.png" alt="A" caption="By [me](/me)">}}',
    '=> f.png\n\n=> a%20b.png A\nBy me\n=> /me me',
  ],
  [
    'a\n{% highlight js %}\n  b(`{{ c.d }}`)\n\n{% endhighlight %}\ne',
    'a\n\n```js\n  b(`{{ c.d }}`)\n```\n\ne',
  ],
  [
    '{{ page.title }}: [a]({{ "/b c" | relative_url }}) [d]({{ site.baseurl }}/d) {{name}}',
    'On *tea*: a d {{name}}\n=> /b%20c a\n=> /d d',
  ],
  [
    '[a]({{< ref "b.md#c" >}}) [d]({% post_url 2020-01-02-e %})',
    '=> propus-name:b.md#c a\n=> propus-name:2020-01-02-e d',
  ],
  [
    '{{< youtube abc >}}\n\n{{ youtube(id="def") }}',
    '=> https://www.youtube.com/watch?v=abc A video on YouTube\n\n=> https://www.youtube.com/watch?v=def A video on YouTube',
  ],
  [
    '{{% note title="Mind" %}}\nInner\n{{% /note %}} {% comment %}no{% endcomment %}{% if a %}b{% endif %}',
    'Mind\n\nInner b',
  ],
  [
    '`{{ a.b }}` {% raw %}{{ c.d }}{% endraw %}\n\n```\n{{< e >}} {{</* f */>}}\n```\n\n    {% g %}',
    '`{{ a.b }}` {{ c.d }}\n\n```\n{{< e >}} {{< f >}}\n```\n\n```\n{% g %}\n```',
  ],
])('%j', async (markdown, gemtext) => {
  const { lines } = await convertMarkdown(splitFrontMatter(markdown).body, { title: 'On *tea*' })
  expect(`${new Gemtext(lines)}`).toBe(`${gemtext}\n`)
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
  assertPage(await reader.get('/dir/'), /^# Dir\n\nindex\n$/)
})

const wideTable = `${'|a'.repeat(256)}\n${'|-'.repeat(256)}\n${'a\n'.repeat(250)}\n`

test.each([
  [
    'one long link, used often',
    `${'[a] '.repeat(20_000)}\n\n[a]: /${'x'.repeat(20_000)}`,
    '2097152 characters',
  ],
  ['a few wide tables', wideTable.repeat(10), '200000 elements'],
  ['words between many marks', '~~a'.repeat(100_001), '200000 elements'],
  ['many short paragraphs', 'a\n\n'.repeat(25_001), '50000 lines'],
  ['deep quotes', `${'>'.repeat(200)} a`, '96 deep'],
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

// Found by fuzzing: the search for each one's scheme ran into the limit on time.
test('a paragraph full of addresses that have no scheme is converted', async () => {
  const text = 'ttps\uFFFD://a.tb\uFFFD'.repeat(20_000)
  expect((await convertMarkdown(text, {})).lines).toMatchObject([{ type: 'text', text }])
})

// Found by fuzzing: looking ahead for a bracket's end makes no element, and so the clock went unread.
test.each([' a[^A ', '[', '![', '^['])('a run of %j is stopped once its time is up', (piece) => {
  const spent = new Budget({ ...AT_ONCE, ms: -1 })
  expect(() => convert(piece.repeat(100), {}, spent)).toThrow('takes more than')
})
