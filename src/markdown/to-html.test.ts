import fc from 'fast-check'
import { expect, test } from 'vitest'
import { assertInert } from '../../test/support/inert-html.mjs'
import { Gemtext } from '../gemtext/document.ts'
import { Elements } from '../html/elements.ts'
import { printParts } from '../html/print.ts'
import { Links } from '../web/links.ts'
import { convert } from './converter.ts'
import { Budget, LIMITS } from './limits.ts'

const converted = (source, syntax) =>
  convert(source, {}, new Budget(LIMITS), { ...syntax, withHtml: true })

function htmlOf(source, syntax) {
  const links = new Links(new URL('gemini://own.test/dir/page'), '')
  const elements = new Elements((link) => links.resolve(link))
  return [...printParts(converted(source, syntax).html, elements)].join('')
}

test.each([
  [
    'A [link](b) with `<code>`, *one*, **two**, ~~three~~ and ==four==.',
    '<p>A <a href="/dir/b">link</a> with <code>&lt;code&gt;</code>, <em>one</em>, <strong>two</strong>, <s>three</s> and <mark>four</mark>.</p>',
  ],
  ['- a\n  1. b\n  1. c\n- [x] d', '<ul><li>a<ol><li>b</li><li>c</li></ol></li><li>☑ d</li></ul>'],
  ['7. a\n\n   b', '<ol start="7"><li><p>a</p><p>b</p></li></ol>'],
  [
    '| | b |\n|-|-:|\n| *c* | d |',
    '<div class="table" tabindex="0"><table><thead><tr><td></td><th scope="col" class="right">b</th></tr></thead>' +
      '<tbody><tr><td><em>c</em></td><td class="right">d</td></tr></tbody></table></div>',
  ],
  [
    'a[^n] b[^n]\n\n[^n]: Note',
    '<p>a<sup><a href="#fn:1" id="fnref:1">[1]</a></sup> b<sup><a href="#fn:1">[1]</a></sup></p>' +
      '<ol class="footnotes"><li id="fn:1"><p>Note</p> <a href="#fnref:1">↩\uFE0E</a></li></ol>',
  ],
  ['```js "x\na < b\n```', '<pre tabindex="0"><code class="language-js">a &lt; b</code></pre>'],
  [
    '#### The `end` {#own}\n[up](#own)',
    '<h4 id="the-end">The <code>end</code> </h4><p><a href="#the-end">up</a></p>',
  ],
  ['# a\n# a\n# a 1', '<h1 id="a">a</h1><h1 id="a-1">a</h1><h1 id="a-1-1">a 1</h1>'],
  [
    '![Own](a.png) ![](https://b.test/b.png) [![](https://b.test/c.svg)](d) ![](e.mp4)',
    '<p><img src="/dir/a.png" alt="Own" loading="lazy"> <a href="https://b.test/b.png">b.png</a> <a href="/dir/d">c.svg</a> ' +
      '<video controls preload="none" src="/dir/e.mp4"></video><a href="/dir/e.mp4">e.mp4</a></p>',
  ],
  [
    'See gemini://b.test/a, or www.c.test.',
    '<p>See <a href="gemini://b.test/a">gemini://b.test/a</a>, or <a href="https://www.c.test/">www.c.test</a>.</p>',
  ],
  [
    'a <kbd onclick="b">c <i>d</kbd> e</i> <span style="f">Vec<T></span><script>g</script>',
    '<p>a <kbd>c <i>d</i></kbd> e Vec&lt;T&gt;</p>',
  ],
  ['<p><a href="javascript:a">b</a></p>', '<p>b <code>javascript:a</code></p>'],
  ['- a\n  <!-- b -->\n  ![c]()', '<ul><li>a<br>c</li></ul>'],
  ['> [!tip] Title\n> Text', '<blockquote><p>Tip: Title<br>Text</p></blockquote>'],
  ['茶\n茶 a\nb  \nc\n\n<!-- d -->\n\n***', '<p>茶茶 a b<br>c</p><hr>'],
])('%j becomes %s', (source, html) => {
  expect(htmlOf(source).replace(/\n| dir="auto"/g, '')).toBe(html)
})

test('a numbered list counts on from its first number in gemtext too', () => {
  const textOf = (source) => `${new Gemtext(converted(source).lines)}`
  expect(textOf('1. x\n1. y')).toBe('1. x\n2. y\n')
  expect(textOf('0. a\n   1. b\n   1. c\n9. d')).toBe('0. a\n  1. b\n  2. c\n1. d\n')
})

const PIECES = [
  ...[
    '\n',
    '\n\n',
    ' ',
    '    ',
    'word',
    '# ',
    '> ',
    '- ',
    '1. ',
    '|',
    '\n|a|b|\n|-|-|\n',
    '```',
    '`',
    '$$',
  ],
  ...[
    '*',
    '**',
    '~~',
    '==',
    '[',
    ']',
    '](',
    '![',
    ')',
    '[[',
    ']]',
    '![[',
    '[^1]',
    '\n[^1]: ',
    '^[',
    '\\',
  ],
  ...[
    '<',
    '>',
    '"',
    "'",
    '&',
    '&lt;',
    '&#106;',
    '\0',
    '\t',
    '\x1b[31m',
    '<!--',
    '-->',
    '<![CDATA[',
    '<?',
  ],
  ...[
    '<b>',
    '</b>',
    '<a href=',
    '<a href="x">',
    '</a>',
    '<p>',
    '<div>',
    '<pre>',
    '<li>',
    '<td>',
    '</pre>',
  ],
  ...[
    '<script>',
    '</script>',
    '<svg onload=a>',
    '<style>',
    '<iframe src=',
    '<img src=',
    ' onerror=a ',
  ],
  ...[
    'javascript:a',
    'JaVa\tScript:a',
    'data:text/html,a',
    'a.png',
    'a.mp3',
    '//b.test/a.png',
    '/\\b.test/a.png',
  ],
  ...[
    'https://b.test/a.png',
    'gemini://own.test//b.test/a.png',
    '![a](',
    '[a](',
    '.png)',
    '{{< figure src="',
    '" >}}',
  ],
]

test('whatever an author types, the HTML nests rightly, runs nothing and loads nothing from elsewhere', () => {
  const sources = fc
    .array(fc.constantFrom(...PIECES), { minLength: 4, maxLength: 40, size: 'max' })
    .map((pieces) => pieces.join(''))
  const syntaxes = fc.constantFrom({}, {}, { format: 'html' }, { format: 'mdx' }, { format: 'rst' })
  const seen = { '<a ': 0, '<img ': 0, '<table': 0, '<b>': 0 }
  const property = fc.property(sources, syntaxes, (source, syntax) => {
    const html = htmlOf(source, syntax)
    assertInert(html)
    for (const tag of Object.keys(seen)) seen[tag] += Number(html.includes(tag))
  })
  fc.assert(property, { numRuns: 5000 })
  // Pages that were all plain text would pass that too.
  expect(Math.min(...Object.values(seen))).toBeGreaterThan(5)
})

test.each([
  '<script></script>',
  '<p onclick="a"></p>',
  '<b><i></b></i>',
  '<img src="//b.test/a">',
  '<a href="javascript:a"></a>',
])('the check itself refuses %s', (html) => {
  expect(() => assertInert(html)).toThrow()
})
