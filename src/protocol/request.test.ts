import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { LineReader } from './line-reader.ts'
import { segmentsOf, showPath } from './path.ts'
import { Refusal } from './refusal.ts'
import { MAX_URL_BYTES, parseRequest, requestUrl } from './request.ts'

const parse = (line) => parseRequest(Buffer.from(line))

test.each([
  ['', 'empty'],
  ['/relative', 'absolute'],
  ['//localhost/', 'absolute'],
  ['localhost:1965/', 'absolute'],
  ['Hello Gemini!', 'absolute'],
  ['gemini:/path', 'no host'],
  ['gemini:///path', 'no valid host'],
  ['gemini://a b/', 'no valid host'],
  ['gemini://a:70000/', 'no valid host'],
  ['gemini://a:x/', 'no valid host'],
  ['gemini://[zz]/', 'no valid host'],
  ['gemini://user@a/', 'userinfo'],
  ['gemini://@a/', 'userinfo'],
  ['gemini://a/#', 'fragment'],
  ['\uFEFFgemini://a/', 'byte order mark'],
  ['gemini://a/\t', 'control'],
  ['gemini://a/\n', 'control'],
  ['gemini://a/\x7f', 'control'],
  [Buffer.from('gemini://a/\xdc', 'latin1'), 'UTF-8'],
  ['gemini://a/%ff', 'UTF-8'],
  ['gemini://a/%zz', 'broken escape'],
  ['gemini://a/?100%', 'broken escape'],
  ['gemini://a/%00', 'NUL'],
  ['gemini://a/..', 'climbs'],
  ['gemini://a/b/%2e%2E/.%2e/c', 'climbs'],
  ['gemini://a/..%2Fmarker.txt', 'hides'],
  ['gemini://a/..%5Cmarker.txt', 'hides'],
  ['gemini://a/\\..\\', 'hides'],
  [`gemini://a/${'é'.repeat(507)}`, 'longer'],
  ['titan://a/b', 'needs a size'],
  ['titan://a/b;mime=text/plain', 'needs a size'],
  ['titan://a/..;size=1', 'climbs'],
  ['titan://a/b;size=1;size=2', 'twice'],
  ['titan://a/b;edit;size=1', 'alone'],
  ['titan://a/b;size=1;mime=nonsense', 'media type'],
  ...['', '-1', '+1', '1e3', '0x10', '1.0', ' 1', '%31', '9'.repeat(20)].map((size) => [
    `titan://a/b;size=${size}`,
    'decimal digits',
  ]),
])('%j is 59', (line, reason) => {
  expect(parse(line)).toMatchObject({ status: 59, reason: expect.stringContaining(reason) })
})

test.each(['https://a/', 'gopher://a/', 'mailto:a@b'])('%s is 53', (line) => {
  expect(parse(line).status).toBe(53)
})

test.each([
  ['gemini://a', { host: 'a', port: 1965, path: '/', input: undefined }],
  ['GEMINI://EXAMPLE.org.:7/', { scheme: 'gemini', host: 'example.org', port: 7 }],
  ['gemini://Bücher.example/', { host: 'xn--bcher-kva.example' }],
  ['gemini://b%C3%BCcher.example/', { host: 'xn--bcher-kva.example' }],
  ['gemini://[0:0::1]:1966', { host: '::1', port: 1966 }],
  ['gemini://a//b///c/./d/../', { path: '/b/c/' }],
  ['gemini://a/日記/cafe%CC%81', { path: '/日記/café' }],
  ['gemini://a/%2541', { path: '/%41' }],
  ['gemini://a/b;size=1', { path: '/b;size=1', upload: undefined }],
  ['gemini://a?', { path: '/', input: '' }],
  ['gemini://a/?1+1%20%3F?/..', { input: '1+1 ??/..' }],
  ['gemini://a/?a%0Ab%0D%0Ac', { input: 'a\nb\nc' }],
])('%s', (line, request) => {
  expect(parse(line)).toMatchObject(request)
})

test('%2F never separates', () => {
  const { path } = parse('gemini://a/b%2Fc/d')
  expect([showPath(path), segmentsOf(path)]).toEqual(['/b%2Fc/d', ['b/c', 'd']])
})

describe('Titan', () => {
  test.each([
    ['titan://a/b;size=3', '/b', { size: 3, mime: 'text/gemini' }],
    ['titan://a/b;token=x%3By%2541;size=03;mime=image/png?q', '/b', { token: 'x;y%41', size: 3 }],
    ['titan://a/b;mime=text/plain; charset=utf-8;size=3', '/b', { charset: 'utf-8', size: 3 }],
    ['titan://a/b;mime=TEXT%2Fplain%3Bcharset=koi8-r;size=0', '/b', { mime: 'text/plain' }],
    ['titan://a:1965;mime=text/plain;size=3', '/', { mime: 'text/plain' }],
    ['titan://a;size=3;token=me@home/..', '/', { token: 'me@home/..' }],
    ['titan://a/b;c.gmi;size=3', '/b;c.gmi', { size: 3 }],
  ])('%s', (line, path, upload) => {
    expect(parse(line)).toMatchObject({ scheme: 'titan', host: 'a', path, upload })
  })

  test(';edit has no upload', () => {
    expect(parse('titan://a/b;edit')).toMatchObject({ path: '/b', upload: undefined })
  })
})

const fragments = fc.constantFrom(
  ...['/', '.', '..', '%2e', '%2F', '%', '?', ';', ';size=1', ':', '@', '[', 'a', 'é', '\r', '\n'],
)
const urlLike = fc
  .tuple(fc.constantFrom('gemini://', 'gemini://a/', 'titan://a'), fc.array(fragments))
  .map(([start, rest]) => Buffer.from(`${start}${rest.join('')}\r\n`))
const anyBytes = fc.uint8Array({ maxLength: 1500, size: 'max' }).map(Buffer.from)

function readInPieces(bytes, cuts) {
  const reader = new LineReader(MAX_URL_BYTES)
  const edges = [0, ...cuts.map((cut) => cut % (bytes.length + 1)), bytes.length].sort(
    (a, b) => a - b,
  )
  for (let index = 1; index < edges.length; index++) {
    const read = reader.push(bytes.subarray(edges[index - 1], edges[index]))
    if (read) return read === 'too long' ? read : parseRequest(read.line)
  }
}

test('any bytes in any pieces give what they give whole, and never throw', () => {
  fc.assert(
    fc.property(fc.oneof(urlLike, anyBytes), fc.array(fc.nat()), (bytes, cuts) => {
      expect(readInPieces(bytes, cuts)).toEqual(readInPieces(bytes, []))
    }),
    { numRuns: 3000 },
  )
})

test("a request's normal URL parses to the same place, with no dot segment left", () => {
  fc.assert(
    fc.property(urlLike, (bytes) => {
      const request = parseRequest(bytes.subarray(0, -2))
      fc.pre(!(request instanceof Refusal))
      const { host, path, input } = request
      expect(parse(requestUrl(request, 'gemini'))).toMatchObject({ host, path, input })
      expect(path).not.toMatch(/\/\.\.?(\/|$)|\/\//)
    }),
  )
})

test('the short way gives what the long way does', () => {
  const parts = fc.array(fc.constantFrom('/', '/', '.', 'a', '1', '-', '~', ':1', '99999'))
  fc.assert(
    fc.property(parts, (rest) => {
      // An upper-case scheme is enough to take the long way.
      const [short, long] = ['gemini', 'GEMINI'].map((scheme) => ({
        ...parse(`${scheme}://a${rest.join('')}`),
        line: '',
      }))
      expect(short).toEqual(long)
    }),
    { numRuns: 3000 },
  )
})

test('a line of exactly 1024 bytes may be cut between its CR and LF', () => {
  const bytes = Buffer.from(`gemini://a/${'b'.repeat(1013)}\r\n`)
  expect(readInPieces(bytes, [1025]).host).toBe('a')
})
