import { expect, test } from 'vitest'
import { parsePattern } from '../../protocol/pattern.ts'
import { Router } from './router.ts'

function routerOf(...patterns) {
  const router = new Router()
  for (const pattern of patterns) router.add(parsePattern(pattern), pattern)
  return router
}

function allMatches(router, path) {
  const found = []
  while (router.find(path, 0, found.length)) found.push(router.find(path, 0, found.length).value)
  return found
}

test.each([
  ['/', '/', {}],
  ['/user/:name', '/user/ada', { name: 'ada' }],
  ['/user/:name', '/user/ada/', { name: 'ada' }],
  ['/user/:name', '/user/', undefined],
  ['/user/:name', '/user/ada/x', undefined],
  ['/user', '/username', undefined],
  ['/docs/', '/docs', undefined],
  ['/page=:n/filter=:f', '/page=2/filter=new', { n: '2', f: 'new' }],
  ['/page=:n', '/page=', undefined],
  ['/:name.gmi', '/a.b.gmi', { name: 'a.b' }],
  ['/:from-:to', '/a-b-c', { from: 'a', to: 'b-c' }],
  ['/posts/:id?', '/posts', {}],
  ['/posts/:id?', '/posts/7', { id: '7' }],
  ['/:id?', '/', {}],
  ['/files/*path', '/files/a/b/', { path: 'a/b/' }],
  ['/files/*path', '/files', { path: '' }],
  ['/files/*path', '/filesystem', undefined],
  ['/p/:id(\\d+)', '/p/12', { id: '12' }],
  ['/p/:id(\\d+)', '/p/12a', undefined],
  ['/p/:id(\\d+)?', '/p', {}],
  ['/:kind((?:a|b)*)/:name([^/]+).gmi', '/ab/c.gmi', { kind: 'ab', name: 'c' }],
  ['/:slug([a-z-]+)-:id(\\d+)', '/green-tea-7', { slug: 'green-tea', id: '7' }],
  // With backtracking, this would take for ever.
  ['/:a((a+)+b)', `/${'a'.repeat(1000)}`, undefined],
  ['/f/:rest+', '/f/a/b', { rest: 'a/b' }],
  ['/f/:rest+', '/f/', undefined],
  ['/f/:rest(.+)', '/f', undefined],
  ['/f/:rest*', '/f', { rest: '' }],
  ['/f/(.*)', '/f/a/b', { '*': 'a/b' }],
  ['*', '/a/b', { '*': 'a/b' }],
  ['/cafe\u0301', '/café', {}],
  ['/:name', '/constructor', { name: 'constructor' }],
])('%s on %s gives %j', (pattern, path, params) => {
  expect(routerOf(pattern).find(path)?.params).toEqual(params)
})

test('matches come most specific first, in whatever order they were added', () => {
  const ranked = ['/a/b.gmi', '/a/:x.gmi', '/a/:x', '/a/*rest', '/:y/b.gmi', '/:y/:x', '*']
  expect(allMatches(routerOf(...ranked), '/a/b.gmi')).toEqual(ranked)
  expect(allMatches(routerOf(...ranked.toReversed()), '/a/b.gmi')).toEqual(ranked)
})

test.each([3, 40])('each of %i literals side by side is found', (count) => {
  const paths = Array.from({ length: count }, (_, at) => `/a/${at}`)
  const router = routerOf(...paths)
  expect([...paths, '/a/x'].map((path) => router.find(path)?.value)).toEqual([...paths, undefined])
})

test('ties come in the order added', () => {
  expect(allMatches(routerOf('/a/:id?', '/a'), '/a')).toEqual(['/a/:id?', '/a'])
})

test('a dead end gives up its parameters', () => {
  const router = routerOf('/a/:x-:y/c', '/:first/:second/d')
  expect(router.find('/a/1-2/d').params).toEqual({ first: 'a', second: '1-2' })
})

test.each([
  ['/user/:id', '/user/:name'],
  ['/user/:id', '/user/:name?'],
  ['/files/*path', '/files/*rest'],
])('%s conflicts with %s', (first, second) => {
  expect(() => routerOf(first, second)).toThrow(`"${second}" conflicts with "${first}"`)
})

test('a parameter with a constraint goes before one without', () => {
  const router = routerOf('/:name', '/:id(\\d+)', '/:hex([\\da-f]+)')
  expect(allMatches(router, '/12')).toEqual(['/:id(\\d+)', '/:hex([\\da-f]+)', '/:name'])
  expect(allMatches(router, '/tea')).toEqual(['/:name'])
})
