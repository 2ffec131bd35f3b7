import { writeFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import {
  browse,
  expectAnswers,
  linksOf,
  makeTree,
  siteOf,
  textOf,
} from '../../../test/support/capsule.ts'
import { App } from '../../index.ts'
import { requireIdentity, requireInput } from '../../middleware/index.ts'
import { mirror } from '../../web/index.ts'
import { serveFiles } from '../index.ts'

const pagesOf = (count, text) =>
  Object.fromEntries(Array.from({ length: count }, (_, at) => [`${1000 + at}.gmi`, text]))
const searched = (files) => siteOf(files, { search: true })

test('a word that is only begun is found, when no page that the visitor may open has it whole', async () => {
  const app = searched({
    'a.gmi': 'Rust lends, and borrowing is safe.',
    'b.gmi': 'A teapot',
    'c.gmi': 'Some tea',
    'secret.gmi': 'borr',
  }).use('/secret', requireIdentity())
  expect(await textOf(app, '/search?rust%20BORR')).toContain(
    '1 page has words that start with these.\n\n=> /a.gmi a\n> Rust lends, and borrowing',
  )
  const found = async (words) => (await linksOf(app, `/search?${words}`)).slice(0, -1)
  expect([await found('borr'), await found('tea'), await found('t')]).toEqual([
    ['/a.gmi a'],
    ['/c.gmi c'],
    [],
  ])
})

test('results come in pages, and count only what the visitor may open', async () => {
  const app = searched({ ...pagesOf(45, 'green tea'), 'secret.gmi': 'green tea' })
  app.use('/secret', requireIdentity())
  const seen = []
  const tallies = []
  for (let url = '/search?green%20tea'; url; ) {
    const text = await textOf(app, url)
    tallies.push(text.split('\n')[2])
    seen.push(...text.match(/\d+\.gmi/g))
    url = /=> (\S+) Next page/.exec(text)?.[1]
  }
  expect(seen).toEqual(Object.keys(pagesOf(45)))
  expect(tallies).toEqual(
    ['1 to 20', '21 to 40', '41 to 45'].map(
      (range) => `45 pages have all of these words. These are ${range}.`,
    ),
  )
  expect((await linksOf(app, '/search/99?tea')).slice(-2)).toEqual([
    '/search/2?tea Previous page',
    '/search Search again',
  ])
})

test('the count stops at a thousand, and says so', async () => {
  const app = searched(pagesOf(1001, 'tea'))
  const last = await textOf(app, '/search/51?tea')
  expect(last).toContain('More than 1000 pages have this word. These are 981 to 1000.')
  expect(last).not.toContain('Next page')
})

test('a large site counts only as far as it is asked to', async () => {
  const app = searched(pagesOf(10_001, 'tea'))
  await expect
    .poll(() => textOf(app, '/search?tea'), { timeout: 100_000 })
    .toContain('More than 50 pages')
  expect(await textOf(app, '/search/6?tea')).toMatch(
    /More than 120 .* 101 to 120[\s\S]*7\?tea Next page/,
  )
}, 120_000)

test('a rule on /search holds for all its pages, and a page below it is still a page', async () => {
  const app = searched({ 'search/2.gmi': 'tea', '.meta': 'search: 52 Gone' })
  await expectAnswers(app, { '/search?tea': 52, '/search/2?tea': 52 })
  await expectAnswers(searched({ 'search/2.gmi': 'tea' }), { '/search/2': 20, '/search/0?tea': 51 })
})

test('on the web a search has an address, and its box keeps the words', async () => {
  const app = searched(pagesOf(21, 'c++ & "tea"'))
  const htmlAt = async (path) => (await browse(app)(path)).text()
  const first = await htmlAt('/search?q=c%2B%2B+%22tea%22')
  const second = await htmlAt(/href="([^"]*)">Next page/.exec(first)[1])
  expect(second).toContain('21 pages have all of these words. These are 21 to 21.')
  for (const html of [first, second]) expect(html).toContain('name="q" value="c++ &quot;tea&quot;"')
  expect(await htmlAt('/search')).toContain('method="get" action="/search"')

  const posted = new Request('http://localhost/search', { method: 'POST', body: 'input=green+tea' })
  const { status, headers } = await mirror(app)(posted)
  expect([status, headers.get('location')]).toEqual([303, '/search?q=green+tea'])
})

test("an app's own prompt at /search gets no box that would put its answer in an address", async () => {
  const app = searched({ 'a.gmi': '' }).get(
    '/search',
    requireInput('Word', { sensitive: true }),
    () => '',
  )
  for (const path of ['/a', '/search'])
    expect(await (await browse(app)(path)).text()).not.toContain('name="q"')
})

test('the count follows each visitor, and each change to a page or a rule', async () => {
  const root = makeTree({ ...pagesOf(30, 'tea'), 'secret.gmi': 'tea' })
  const app = new App()
    .use('/secret', requireIdentity())
    .mount('/', serveFiles(root, { search: true }))
  const countFor = async (who) =>
    Number(/(\d+) pages/.exec(await textOf(app, '/search?tea', who))[1])
  expect([await countFor({ name: 'member' }), await countFor(), await countFor()]).toEqual([
    31, 30, 30,
  ])
  writeFileSync(`${root}/.meta`, '1029.gmi: 52 Gone')
  expect(await countFor()).toBe(29)
  app.use('/1028', requireIdentity())
  expect(await countFor()).toBe(28)
})
