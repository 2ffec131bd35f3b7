import fc from 'fast-check'
import { expect, test } from 'vitest'
import { Router } from '../app/routing/router.ts'
import { parsePattern } from './pattern.ts'
import { url } from './pattern-url.ts'
import { parseRequest } from './request.ts'

test.each([
  ...['', 'posts', '/a//b', '/a/../b', '/:', '/:1', '/:a:b', '/:a/:a', '/:a?/b', '/a?b'],
  ...['/*a/b', '/a*', '/a%20b', '/a(.*)', '/(.*)/a', '/:a*/b', '/:a(\\d)+'],
  ...['/:a(', '/:a()', '/:a(b/c)', '/:a((?=b))', '/:a((b)\\1)', '/:a((b{999}){999})'],
])('the pattern %j is refused by name', (pattern) => {
  expect(() => parsePattern(pattern)).toThrow(`"${pattern}"`)
})

test.each([
  [['/'], '/'],
  [['/posts/:id', { id: 'a b/c?' }], '/posts/a%20b%2Fc%3F'],
  [['/posts/:id?', {}], '/posts'],
  [['/page=:n/日記/', { n: 0 }], '/page=0/%E6%97%A5%E8%A8%98/'],
  [['/files/*path', { path: 'a b/c' }], '/files/a%20b/c'],
  [['/*path', { path: '/other.example' }], '/other.example'],
  [['/s', {}, '1+1 &'], '/s?1%2B1%20%26'],
  [['/s', {}, { q: 'a&b', skipped: undefined, n: 2 }], '/s?q=a%26b&n=2'],
  [['/s', {}, { k: ['1', 2, undefined], none: [], a: 'b,c' }], '/s?k=1&k=2&a=b%2Cc'],
])('url(...%j) is %s', (args, expected) => {
  expect(url(...args)).toBe(expected)
})

test('url refuses what would lead elsewhere', () => {
  expect(() => url('/posts/:id', {})).toThrow('"/posts/:id" needs "id"')
  expect(() => url('/posts/:id/edit', { id: '..' })).toThrow('".."')
})

test('a route gets back the parameter that its URL was built from', () => {
  const router = new Router()
  router.add(parsePattern('/a/:value/b'), 'route')
  const values = fc
    .string({ unit: 'grapheme', minLength: 1 })
    .filter((text) => !/^\.$|\.\./.test(text))
  fc.assert(
    fc.property(values, (value) => {
      const { path } = parseRequest(Buffer.from(`gemini://h${url('/a/:value/b', { value })}`))
      expect(router.find(path).params.value).toBe(value.normalize())
    }),
  )
})
