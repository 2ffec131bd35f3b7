import fc from 'fast-check'
import { expect, test } from 'vitest'
import { Gemtext } from './index.ts'

const meaning = ({ lines }) => lines.map(({ number, unclosed, ...line }) => line)

test('every line type is parsed, with its number', () => {
  const source =
    '\uFEFF#A\r\n####B\n=>\t/a  b c \n=>/d\n=>\n* e\n*f\n>g\n``` alt\n# h\n```x\n # i\n```'
  expect(Gemtext.parse(source).lines).toEqual([
    { number: 1, type: 'heading', level: 1, text: 'A' },
    { number: 2, type: 'heading', level: 3, text: '#B' },
    { number: 3, type: 'link', url: '/a', label: 'b c' },
    { number: 4, type: 'link', url: '/d' },
    { number: 5, type: 'text', text: '=>' },
    { number: 6, type: 'item', text: 'e' },
    { number: 7, type: 'text', text: '*f' },
    { number: 8, type: 'quote', text: 'g' },
    { number: 9, type: 'preformatted', alt: 'alt', lines: ['# h'] },
    { number: 12, type: 'text', text: ' # i' },
    { number: 13, type: 'preformatted', lines: [], unclosed: true },
  ])
})

test('what is built stays what it was built as', () => {
  const page = new Gemtext()
    .heading('#a\nb', 2)
    .text('=> c\r# d')
    .link('e f', 'g\nh')
    .link('', 'i')
    .item('j\nk')
    .quote('l\nm')
    .preformatted('```\n', 'n\no')
  expect(`${page}`).toBe(
    '## #a b\n => c\n # d\n=> e%20f g h\n=> # i\n* j k\n> l\n> m\n```n o\n ```\n```\n',
  )
})

test('a form feed adds no line when a document is rebuilt', () => {
  expect(`${new Gemtext(Gemtext.parse('a\f=> b').lines)}`).toBe('a => b\n')
})

test('a nested document cannot leave a block open', () => {
  const page = Gemtext.parse('```\na').append(Gemtext.parse('```\nb')).heading('c')
  expect(page.lines.map((line) => line.type)).toEqual(['preformatted', 'preformatted', 'heading'])
})

test('parsing then printing keeps the meaning', () => {
  const pieces = fc.constantFrom(
    '\n',
    '\r\n',
    '=> a',
    '#',
    '* ',
    '*',
    '>',
    '```',
    ' ',
    '\t',
    'é',
    'b',
  )
  fc.assert(
    fc.property(fc.array(pieces, { maxLength: 40, size: 'max' }), (parts) => {
      const source = parts.join('')
      fc.pre(!/^\*\t/m.test(source))
      const parsed = Gemtext.parse(source)
      expect(meaning(Gemtext.parse(`${parsed}`))).toEqual(meaning(parsed))
      expect(meaning(new Gemtext(parsed.lines))).toEqual(meaning(parsed))
    }),
    { numRuns: 2000 },
  )
})
