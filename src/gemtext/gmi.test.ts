import fc from 'fast-check'
import { expect, test } from 'vitest'
import { Gemtext, gmi } from './index.ts'

test('indentation goes, arrays give lines, and documents nest', () => {
  const page = gmi`
    # ${'Title'} ${1}
      indented

    ${[gmi`* a`, [gmi`* b`], 'c', null]}
    ${[]}
    ${false}
    ${Gemtext.parse('=> /trusted')}
    end
  `
  expect(`${page}`).toBe('# Title 1\n  indented\n\n* a\n* b\nc\n=> /trusted\nend\n')
})

test.each([
  [gmi`${'a\n=> b\u2028# c'}`, 'a\n => b # c'],
  [gmi`=${'> a'}`, ' => a'],
  [gmi`${'='}${'> a'}`, ' => a'],
  [gmi`${'\uFEFF=> a'}`, ' \uFEFF=> a'],
  [gmi`${'\x1b[31m'}`, '\uFFFD[31m'],
  [gmi`#${'#a'}`, '# #a'],
  [gmi`* ${gmi`# a\n=> b`}`, '* # a => b'],
  [gmi`=> ${'gemini://a/b c?d'} e`, '=> gemini://a/b%20c?d e'],
  [gmi`=> /a/${'../b?c#d'}?q=${'1&2'} ${'e\nf'}`, '=> /a/..%2Fb%3Fc%23d?q=1%262 e f'],
  [gmi`=> ../a/${'..'}/b`, '=> ../a/%252E%252E/b'],
  [gmi`=> /${''}/${'other.example'}`, '=> /%20/other.example'],
  [gmi`=> ${'/'}/${'other.example'}`, '=> /other.example'],
  [
    gmi`
    # ${'a'}\n${'b'}\n  c
    * d
  `,
    '# a\nb\n  c\n* d',
  ],
  [gmi`=> ${''} ${'gemini://other.example'}`, '=> # gemini://other.example'],
  [gmi`\`\`\`\n${'# a\n```'}\n\`\`\``, '```\n# a\n ```\n```'],
])('%s', (page, expected) => {
  expect(`${page}`).toBe(`${expected}\n`)
})

test('a forgotten await is an error', () => {
  expect(() => gmi`${Promise.resolve()}`).toThrow('await')
})

test('no value changes the shape of a page or the target of a link', () => {
  const pieces = [
    '\n',
    '\r',
    '\v',
    '=',
    '>',
    '=> x',
    '#',
    '*',
    ' ',
    '`',
    '```',
    '.',
    '/',
    '?',
    '@',
    'a',
  ]
  const values = fc.array(fc.constantFrom(...pieces)).map((parts) => parts.join(''))
  const page = (a, b) => gmi`
    ${a}${b}
    *${a} text ${b}
    ##${a}${b}
    * ${a}
    >${a}
    => /fixed ${a}${b}
    => /posts/${a}/end?${b} label
    \`\`\`${a}
    ${a}${b}
    \`${b}
    \`\`\`
    ${[a, b]}
    ### End
  `
  fc.assert(
    fc.property(values, values, (a, b) => {
      const lines = page(a, b).lines.filter((line) => line.type !== 'text')
      expect(lines).toMatchObject([
        { type: 'heading', level: 2 },
        { type: 'item' },
        { type: 'quote' },
        { url: '/fixed' },
        { label: 'label' },
        { type: 'preformatted' },
        { text: 'End' },
      ])
      expect(new URL(lines[4].url, 'gemini://h/').href).toMatch(
        /^gemini:\/\/h\/posts\/[^/]*\/end\?/,
      )
    }),
    { numRuns: 2000 },
  )
})

test('an array within a line stays on it', () => {
  expect(`${gmi`Tags: ${['a', ['b'], null, gmi`c`]}.`}`).toBe('Tags: a b c.\n')
})

test("a visitor's gemtext keeps its links and lists, and its place in the page", () => {
  const typed = '# Big\r=> /a A\n=> javascript:run() B\n* c\n```\nopen'
  expect(`${Gemtext.fromUser(typed)}`).toBe(
    ' # Big\n=> /a A\n => javascript:run() B\n* c\n```\nopen\n```\n',
  )
  const piece = fc.constantFrom('```', '#', '=> ', '\n', '\r', '\u2028', '\uFEFF', '\x1b', 'a', ' ')
  fc.assert(
    fc.property(fc.string({ unit: piece }), (text) => {
      const { lines } = gmi`${Gemtext.fromUser(text)}\n# End`
      expect(lines.filter(({ type }) => type === 'heading')).toEqual([lines.at(-1)])
    }),
  )
})
