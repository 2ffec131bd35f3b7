import fc from 'fast-check'
import { expect, test } from 'vitest'
import { makeFolder } from '../../../test/support/folders.ts'
import { STATUS_NAMES } from '../../protocol/status.ts'
import { reply } from './reply-makers.ts'

test('there is a maker for each status', () => {
  const { status: _, file: __, slowDown, ...makers } = reply
  const made = Object.values(makers).map((make) => make('a').status)
  const all = new Set([
    ...made,
    slowDown(1).status,
    reply.redirect('/', { permanent: true }).status,
  ])
  expect([...all].sort()).toEqual(Object.keys(STATUS_NAMES).map(Number))
})

test.each([
  [reply.input(), '10 Input'],
  [reply.input(''), '10 Input'],
  [reply.notFound(''), '51'],
  [reply.gone('a\r\n20 text/gemini'), '52 a 20 text/gemini'],
  [reply.slowDown(1.2), '44 2'],
  [reply.status(44, 'soon'), '44 1'],
  [reply.json({ a: 1 }), '20 application/json'],
  [reply.redirect('/a b/é?x=%20\r\n'), '30 /a%20b/%C3%A9?x=%20%0D%0A'],
  [reply.redirect('/100%', { permanent: true }), '31 /100%25'],
  [reply.redirect('/s?old#top', { query: 'a&b' }), '30 /s?a%26b#top'],
  [reply.redirect(new URL('gemini://a/'), { query: { n: 1 } }), '30 gemini://a/?n=1'],
])('%# makes its header', ({ header }, expected) => {
  expect(header).toBe(`${expected}\r\n`)
})

test('what cannot be put right is refused', () => {
  expect(() => reply.status(21)).toThrow('21 is not a Gemini status')
  expect(() => reply.status('20')).toThrow('not a Gemini status')
  expect(() => reply.redirect('')).toThrow('needs a URL')
  expect(() => reply.redirect('a'.repeat(1025))).toThrow('the limit is 1024')
  expect(() => reply.ok('', 'gemtext')).toThrow('not a media type')
  expect(() => Object.assign(reply.gone(), { meta: '\r\n' })).toThrow(TypeError)
})

test('any reply makes a valid header', () => {
  const statuses = fc.constantFrom(...Object.keys(STATUS_NAMES).map(Number))
  const texts = fc.oneof(
    fc.string({ unit: 'binary', maxLength: 600, size: 'max' }),
    fc.string({ unit: 'binary-ascii' }).map((text) => `text/plain;${text}`),
  )
  fc.assert(
    fc.property(statuses, texts, (status, meta) => {
      let header
      try {
        header = reply.status(status, meta).header
      } catch {
        expect([20, 30, 31]).toContain(status)
        return
      }
      expect(header).toMatch(/^([1-3]\d \P{Cc}+|44 \d+|[4-6]\d( \P{Cc}+)?)\r\n$/u)
      expect(Buffer.byteLength(header)).toBeLessThanOrEqual(3 + 1024 + 2)
    }),
    { numRuns: 1000 },
  )
})

test('reply.file types a file, cleans its text, and answers 51 for what is none', async () => {
  const root = makeFolder({ 'a.gmi': '\uFEFF# A\n', 'b.png': 'png' })
  const page = await reply.file(`${root}/a.gmi`)
  expect([page.meta, `${page.body}`]).toEqual(['text/gemini', '# A\n'])
  expect((await reply.file(`${root}/b.png`)).meta).toBe('image/png')
  expect((await reply.file(`${root}/b.png`, 'image/apng')).meta).toBe('image/apng')
  expect((await reply.file(`${root}/none`)).status).toBe(51)
  expect((await reply.file(root)).status).toBe(51)
})
