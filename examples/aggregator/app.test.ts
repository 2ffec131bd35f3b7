import { App, reply } from 'propus'
import { crawler, readFeed } from 'propus/client'
import { assertPage, assertPrompt, assertStatus, double, visitor } from 'propus/testing'
import { expect, onTestFinished, test } from 'vitest'
import { aggregator } from './aggregator.ts'
import app from './app.ts'

const GEMLOG = '# Ann\n=> tea.gmi 2024-03-01 On tea\n=> soon.gmi 2999-01-01 Always on top\n'
const RSS = `<rss version="2.0"><channel><title>Bo</title><item><title>On rain</title>
  <link>gemini://bo.test/rain</link><pubDate>Tue, 02 Apr 2024 08:00:00 GMT</pubDate></item></channel></rss>`

async function capsule(routes) {
  const server = await double(routes)
  onTestFinished(server.close)
  return server
}

function newReader() {
  const bot = crawler({ allowPrivate: true, delay: 0, knownHosts: false })
  return visitor(new App().mount('/news', aggregator(bot)), { name: 'reader', follow: true })
}

async function add(reader, url, feedsPage = '/news/feeds') {
  await reader.get(feedsPage)
  await reader.click('Add a feed')
  await reader.click('Give its URL')
  const answer = await reader.answer(url)
  await reader.runJob('refresh')
  return answer
}

test('posts of all feeds are listed newest first, on the page and in its own feed', async () => {
  const { url, requests } = await capsule({ '/log/': GEMLOG, '/rss': reply.ok(RSS, 'text/xml') })
  const reader = newReader()
  for (const path of ['/log/', '/rss']) await add(reader, url + path)

  for (const path of ['/news/', '/news/atom.xml']) {
    const { title, entries } = await readFeed(await reader.get(path))
    expect([title, ...entries.map((entry) => `${entry.title} ${entry.url}`)]).toEqual([
      'New in Geminispace',
      'Bo: On rain gemini://bo.test/rain',
      `Ann: On tea ${url}/log/tea.gmi`,
    ])
  }
  expect(requests.map(({ path }) => path)).toEqual(['/robots.txt', '/log/', '/rss'])
})

test('a feed that fails keeps its posts, and the list says why', async () => {
  const { url } = await capsule({
    '/robots.txt': 'User-agent: indexer\nDisallow: /secret',
    '/log/': [GEMLOG, reply.gone()],
  })
  const reader = newReader()
  for (const path of ['/log/', '/log/', '/secret']) await add(reader, url + path)
  assertPage(await reader.get('/news/feeds'), /it answers 52[\s\S]*keeps crawlers out of \/secret/)
  assertPage(await reader.get('/news/'), 'On tea')
})

test("as it is started, it does not read what is on the server's own machine", async () => {
  const { port, requests } = await capsule({ '/': GEMLOG })
  const reader = visitor(app, { name: 'reader', follow: true })
  await add(reader, `gemini://127.0.0.1:${port}/`, '/feeds')
  assertPage(await reader.get('/feeds'), 'is not on the public internet')
  expect(requests).toEqual([])
})

test('it takes only gemini:// URLs, and only from its own link', async () => {
  const reader = newReader()
  assertPrompt(await add(reader, 'https://example.org/'), 'Start it with gemini://')
  assertStatus(await reader.get('/news/add/guess', { input: 'gemini://a.test/' }), 59)
  expect((await readFeed(await reader.get('/news/atom.xml'))).entries).toEqual([])
})
