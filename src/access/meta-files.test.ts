import { expect, test } from 'vitest'
import { answersOf, makeTree } from '../../test/support/capsule.ts'
import { makeFolder } from '../../test/support/folders.ts'
import { serveFiles } from '../files/index.ts'
import { App } from '../index.ts'
import { assertStatus, visitor } from '../testing/index.ts'
import { MetaRules } from './meta-rules.ts'

const root = makeFolder({
  '.meta':
    '\uFEFF# Comment\r\n**/*.de.gmi: ;lang=de\r\nplain.gmi:\r\nold: 31 /new#top\r\nhidden.gmi: 52 Gone # why\r\nbad.gmi: nonsense',
  'd/.meta': '*: text/plain; charset=koi8-r\nown.de.gmi = ;lang=de-CH',
  ...Object.fromEntries(
    ['a.gmi', 'plain.gmi', 'hidden.gmi', 'bad.gmi', 'e/a.de.gmi', 'd/a', 'd/own.de.gmi'].map(
      (name) => [name, 'a'],
    ),
  ),
})

test.each([
  ['/a', '20 text/gemini; lang=en'],
  ['/plain', '20 text/gemini'],
  ['/e/a.de.gmi', '20 text/gemini; lang=de'],
  ['/d/a', '20 text/plain; charset=koi8-r'],
  ['/d/own.de', '20 text/gemini; lang=de-CH'],
  ['/d/none', '51 Not found'],
  ['/old', '31 /new#top'],
  ['/hidden', '52 Gone'],
  ['/bad', '20 text/gemini; lang=en'],
  ['/.meta', '51 Not found'],
])('%s is %s', async (path, header) => {
  const { status, meta } = await visitor(
    new App().mount('/', serveFiles(root, { lang: 'en' })),
  ).get(path)
  expect(`${status} ${meta}`).toBe(header)
})

const capsule = (files) => {
  const site = makeTree(files)
  return new App()
    .mount('/', serveFiles(site, { titan: true }))
    .mount('/d-again', serveFiles(`${site}/d`))
}

test.each([
  ['old: 52', { '/old.gmi': 52, '/link': 52 }],
  ['link.gmi: 52', { '/old': 52 }],
  ['./d/a.gmi: 31 b', { '/d/a': '31 /d/b', '/d-again/a': '31 /d/b' }],
  ['d: 52', { '/d/': 52, '/d/index.gmi': 52, '/d-again/': 52, '/d/a': 20 }],
  ['old.gmi: 31 /old', { '/old.gmi': '31 /old', '/old': 20 }],
  ['*: 52\nold.gmi:\nlink.gmi:', { '/old': 20, '/d/': 20, '/other': 52 }],
  ['old.gmi: 31', { '/old': 40, '/other': 20 }],
  ['old.gmi: 99 Gone', { '/old': 40 }],
  ['old.gmi: "52 Gone"', { '/old': 40 }],
  ['old.gmi 31 gemini://other.test/', { '/old': 40, '/other': 20 }],
])('with %j, the answers are %j', async (meta, answers) => {
  const files = {
    'old.gmi': 'o',
    'other.gmi': 'o',
    'link.gmi': '-> old.gmi',
    'd/a.gmi': 'a',
    'd/index.gmi': 'i',
  }
  expect(await answersOf(capsule({ '.meta': meta, ...files }), Object.keys(answers))).toEqual(
    answers,
  )
})

test('a line in any folder holds for what its symlink leads to', async () => {
  const app = capsule({ 'd/.meta': 'link.gmi: 52', 'd/link.gmi': '-> ../e/a.gmi', 'e/a.gmi': 'a' })
  expect(await answersOf(app, ['/e/a'])).toEqual({ '/e/a': 52 })
})

test.each(['52', '31 /new'])('an upload to a page that is %s is refused', async (header) => {
  const author = visitor(
    capsule({ '.meta': `a.gmi: ${header}\nnew: ${header}`, 'a.gmi': 'a', 'd/': '' }),
  )
  for (const path of ['/a', '/a.gmi', '/new']) assertStatus(await author.upload(path, 'new'), 50)
})

test.each([
  [
    'over its limit',
    { 'd/.meta': `a.gmi: 52\n${'#'.repeat(256 * 1024)}` },
    'over the limit of 262144 bytes',
  ],
  ['all globs', { 'd/.meta': '*.old: 52\n'.repeat(2000) }, 'over the limit of 8192 characters'],
  ['a folder', { 'd/.meta/': '' }, 'not a file'],
  ['a dangling symlink', { 'd/.meta': '-> none' }, 'no such file'],
  [
    'a symlink to a private file',
    { 'd/.meta': '-> ../.env', '.env': 'a.gmi=31 /secret' },
    'may not be served',
  ],
])('a .meta that is %s withholds its pages, with a log line', async (_, files, why) => {
  const guest = visitor(capsule({ ...files, 'd/a.gmi': 'a', 'b.gmi': 'b' }))
  const visit = await guest.get('/d/a')
  expect([visit.status, visit.logs]).toEqual([
    40,
    [expect.stringMatching(`d/.meta cannot be read: .*${why}`)],
  ])
  assertStatus(await guest.upload('/d/a', 'new'), 40)
  assertStatus(await guest.get('/b'), 20)
})

test('a .meta may be a symlink to another', async () => {
  const app = capsule({ 'e/.meta': 'a.gmi: 52', 'd/.meta': '-> ../e/.meta', 'd/a.gmi': 'a' })
  expect(await answersOf(app, ['/d/a'])).toEqual({ '/d/a': 52 })
})

test('a file with too many rules is refused by the name of that limit', () => {
  expect(() => new MetaRules('a: 52\n'.repeat(5001))).toThrow('5000 rules')
})
