// Plain links skip the parsing that others get, and must come out as if they had not.
import fc from 'fast-check'
import createParser from 'markdown-it'
import { expect, test } from 'vitest'
import { Budget, LIMITS } from '../markdown/limits.ts'
import { tokensOf } from '../markdown/parser.ts'
import { localPathOf } from '../site/local-path.ts'
import { Links } from '../web/links.ts'
import { parseRequest } from './request.ts'
import { resolveUrl } from './request-line.ts'

const PIECES = ['a', 'B', '1', 'a.b', '/', '/', '.', '..', '-', '_', '~', '#', 'xn--', '%2e', 'é']
const links = fc
  .tuple(
    fc.constantFrom('', '', '/', 'https://', 'https://a.test', 'http://a.test/'),
    fc.array(fc.constantFrom(...PIECES), { minLength: 1, maxLength: 6 }),
  )
  .map(([start, pieces]) => start + pieces.join(''))
const forAll = (check) => fc.assert(fc.property(links, check), { numRuns: 3000 })
const PAGE = 'gemini://localhost/log/post'

test('in Markdown', () => {
  const reference = createParser()
  forAll((link) => {
    const [, inline] = tokensOf(`[a](${link})`, { budget: new Budget(LIMITS) })
    expect(inline.children[0].attrGet('href')).toBe(reference.normalizeLink(link))
  })
})

test('in a folder', () => {
  forAll((link) => {
    fc.pre(!/^(https?:)?\/\//.test(link))
    const { path } = parseRequest(Buffer.from(resolveUrl(link, PAGE).href))
    expect(localPathOf(link, '/log/post')).toBe(path)
  })
})

test('on the web', () => {
  const page = new Links(new URL(PAGE), '')
  forAll((link) => {
    fc.pre(!link.includes('#'))
    // A fragment sends a link the long way.
    expect(page.resolve(link)?.href).toBe(page.resolve(`${link}#x`)?.href.slice(0, -2))
  })
})
