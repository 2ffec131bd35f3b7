import fc from 'fast-check'
import { expect, test } from 'vitest'
import { atomFeed } from '../../files/index.ts'
import { App, reply } from '../../index.ts'
import { readFeed } from '../index.ts'

const responseOf = (answer) =>
  new App().get('*', () => answer).request('gemini://a.test/log/feed?q')
const read = async (body, mime = 'application/xml') =>
  readFeed(await responseOf(reply.ok(body, mime)))
const linesOf = ({ entries }) =>
  entries.map(({ updated, url, title }) => `${updated.toISOString()} ${url} ${title}`)
const atom = (entries) =>
  `<feed xmlns="http://www.w3.org/2005/Atom"><title>Log</title>${entries}</feed>`
const rss = (items) => `<rss version="2.0"><channel><title>Log</title>${items}</channel></rss>`
const DAY = '<updated>2024-01-02T03:04:05+01:00</updated>'

test('a page gives its dated links, newest first and each once', async () => {
  const page = `## Not this\n# Log\n# Nor this
=> old.gmi 2023-12-31 - Old
=> /new#top 2024-03-01 14:30 New
=> //b.test/ 2024-03-01T09:00:00+02:00: Morning
=> bare 2024-01-01
=> old.gmi 2020-01-01 Again
=> about About
=> never 2023-02-29 No such day
=> javascript:alert(1) 2024-01-01 Script
\`\`\`\n=> quoted 2024-01-01 In a block`
  const feed = await read(page, 'text/gemini')
  expect([feed.title, ...linesOf(feed)]).toEqual([
    'Log',
    '2024-03-01T14:30:00.000Z gemini://a.test/new#top New',
    '2024-03-01T07:00:00.000Z gemini://b.test/ Morning',
    '2024-01-01T12:00:00.000Z gemini://a.test/log/bare 2024-01-01',
    '2023-12-31T12:00:00.000Z gemini://a.test/log/old.gmi Old',
  ])
  expect(await read('No links', 'text/gemini')).toEqual({ title: 'a.test', entries: [] })
})

test.each([
  ['a relative link', `<title>A &amp; b</title><link href="a"/>`, 'gemini://a.test/log/a A & b'],
  [
    'several links',
    '<title>A</title><link rel="edit" href="e"/><link href="https://a.test/a"/><link rel="alternate" href="gemini://a.test/a"/>',
    'gemini://a.test/a A',
  ],
  ['only an id', '<title>A</title><id>gemini://a.test/a</id>', 'gemini://a.test/a A'],
  [
    'a title in HTML',
    '<title type="html">&lt;b>A&lt;/b>\n &amp;amp; b</title><link href="/a"/>',
    'gemini://a.test/a A & b',
  ],
  [
    'a title in CDATA',
    '<title><![CDATA[1 < 2]]></title><link href="/a"/>',
    'gemini://a.test/a 1 < 2',
  ],
])('an Atom entry with %s', async (_, parts, line) => {
  expect(linesOf(await read(atom(`<entry>${parts}${DAY}</entry>`)))).toEqual([
    `2024-01-02T02:04:05.000Z ${line}`,
  ])
})

test('xml:base counts, and an entry with no safe link or no date is left out', async () => {
  const entries = `<entry xml:base="/b/"><title>A</title><link href="a"/>${DAY}</entry>
    <entry><link href="javascript:x"/>${DAY}</entry><entry><id>tag:a.test,2024:1</id>${DAY}</entry>
    <entry><link href="undated"/><updated>soon</updated></entry>`
  expect(linesOf(await read(atom(entries)))).toEqual([
    '2024-01-02T02:04:05.000Z gemini://a.test/b/a A',
  ])
})

test('RSS 2 and RSS 1 are read', async () => {
  const items = `<lastBuildDate>1 Jan 2020 00:00 GMT</lastBuildDate>
    <item><title>A</title><link>/a</link><pubDate>Mon, 02 Jan 23 15:04:05 -0700</pubDate></item>
    <item><description>&lt;p>A note&lt;/p></description><guid>gemini://a.test/b</guid></item>`
  expect(linesOf(await read(rss(items)))).toEqual([
    '2023-01-02T22:04:05.000Z gemini://a.test/a A',
    '2020-01-01T00:00:00.000Z gemini://a.test/b A note',
  ])
  const rdf = `<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns="http://purl.org/rss/1.0/"
    xmlns:dc="http://purl.org/dc/elements/1.1/"><channel><title>Log</title></channel>
    <item><title>A</title><link>/a</link><dc:date>2020-01-01</dc:date></item></rdf:RDF>`
  expect(linesOf(await read(rdf))).toEqual(['2020-01-01T12:00:00.000Z gemini://a.test/a A'])
})

const TEA = '<feed xmlns="http://www.w3.org/2005/Atom">\r\n<title>Thé</title></feed>'

test.each([
  ['a byte order mark', Buffer.from(`\uFEFF${TEA}`), 'text/xml'],
  [
    'UTF-16',
    Buffer.from(`\uFEFF<?xml version="1.0" encoding="UTF-16"?>${TEA}`, 'utf16le'),
    'text/xml',
  ],
  [
    'its own code page',
    Buffer.from(`<?xml version="1.0" encoding="ISO-8859-1"?>${TEA}`, 'latin1'),
    'text/xml',
  ],
  ['a charset in its header', Buffer.from('# Thé', 'latin1'), 'text/gemini; charset=iso-8859-1'],
  ['CR LF and a byte order mark', '\uFEFF# Thé\r\n', 'text/gemini'],
  ['blank lines first', `\n\n<?xml version="1.0"?>${TEA}`, 'application/octet-stream'],
  ['a comment first', `<!-- made by hand -->${TEA}`, 'application/atom+xml'],
  ['the media type of a page', TEA, 'text/gemini'],
])('a feed with %s reads like a clean one', async (_, body, mime) => {
  expect((await read(body, mime)).title).toBe('Thé')
})

test.each([
  [reply.gone('Moved on'), 'gemini://a.test/log/feed is no feed: it answers 52 Moved on'],
  [reply.ok('GIF89a', 'image/gif'), 'it is image/gif'],
  [reply.ok('<html/>', 'text/xml'), 'not a whole Atom or RSS feed'],
  [reply.ok(atom('<entry><title>A').slice(0, -7), 'text/xml'), 'not a whole Atom or RSS feed'],
  [reply.ok(atom('<entry>').slice(0, -7), 'text/xml'), 'not a whole Atom or RSS feed'],
  [reply.ok(Buffer.alloc(17 * 2 ** 20)), 'over the limit'],
])('what is no feed says why: %#', async (answer, why) => {
  await expect(readFeed(await responseOf(answer))).rejects.toThrow(why)
})

test("a feed's own entities are not expanded, and its sizes are bounded", async () => {
  const entities = '<!DOCTYPE feed [<!ENTITY a "aaaaaaaaaa"><!ENTITY b "&a;&a;&a;&a;">]>'
  expect((await read(entities + atom('').replace('Log', '&b;'))).title).toBe('&b;')
  const links = Array.from({ length: 10_001 }, (_, at) => `=> ${at} 2024-01-01 A`)
  const { title, entries } = await read(`# ${'x'.repeat(5000)}\n${links.join('\n')}`, 'text/gemini')
  expect([title.length, entries.length]).toEqual([1000, 10_000])
})

test('what atomFeed writes is read back', async () => {
  const entry = fc.record({
    title: fc
      .stringMatching(/^[!-~é日]([ -~]{0,9}[!-~])?$/)
      .map((text) => text.replace(/ +/g, ' ')),
    url: fc.webSegment().map((segment) => `gemini://a.test/x${segment}`),
    updated: fc.integer({ min: 0, max: 2 ** 32 }).map((seconds) => new Date(seconds * 1000)),
  })
  await fc.assert(
    fc.asyncProperty(entry, async (given) => {
      const feed = atomFeed([given], { url: 'gemini://a.test/', title: given.title })
      expect(await readFeed(await responseOf(feed))).toEqual({
        title: given.title,
        entries: [given],
      })
    }),
  )
})
