import { expect, test } from 'vitest'
import { visitor } from '../testing/index.ts'
import { redirects } from './index.ts'

const guest = visitor(
  redirects({
    '/blog/:id': { to: '/posts/:id', permanent: true },
    '/away/*rest': 'gemini://other.test:7/*rest',
    '/search': { to: '/find', keepQuery: true },
    '/docs': '/docs/',
    '/by/:id?': { to: '/new?id=:id', keepQuery: true },
    '/old': { gone: 'Removed' },
  }),
)

test.each([
  ['/blog/a%20%3F?q', '31 /posts/a%20%3F'],
  ['/away/a/b%2Fc/', '30 gemini://other.test:7/a/b%2Fc/'],
  ['/search?a%26b', '30 /find?a%26b'],
  ['/by/a%26?b', '30 /new?id=a%26&b'],
  ['/by', '30 /new?id='],
  ['/docs', '30 /docs/'],
  ['/docs/', '51 Not found'],
  ['/old', '52 Removed'],
])('%s is %s', async (path, header) => {
  expect(`${(await guest.get(path)).raw}`).toBe(`${header}\r\n`)
})

test('an upload to a moved page is not made to look saved', async () => {
  expect((await guest.upload('/blog/1', 'text')).meta).toBe('Upload to /posts/1 instead')
})

test('a target with an unknown parameter fails at once', () => {
  expect(() => redirects({ '/a/:id': '/b/:slug' })).toThrow('"slug"')
})
