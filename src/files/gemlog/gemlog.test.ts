import { expect, test } from 'vitest'
import { makeFolder } from '../../../test/support/folders.ts'
import { App } from '../../index.ts'
import { requireIdentity } from '../../middleware/index.ts'
import { assertPage, assertStatus, visitor } from '../../testing/index.ts'
import { atomFeed, gemlogIndex, serveFiles } from '../index.ts'

const POSTS = {
  'log/2024-01-02-b c.gmi': '# Second\n',
  'log/2023-12-31-first-post.gmi': 'No heading\n',
  'log/2024-03-01-third.md': '---\ntitle: "Third"\n---\n## Section\n',
  'log/2024-13-01-no-date.gmi': '',
  'log/notes.txt': '',
}
const INDEX = `# Log

=> 2024-03-01-third 2024-03-01 Third
=> 2024-01-02-b%20c.gmi 2024-01-02 Second
=> 2023-12-31-first-post.gmi 2023-12-31 first post
`
const capsule = (files, options) => new App().mount('/', serveFiles(makeFolder(files), options))

test('a folder of posts gets an index, newest first, and a feed', async () => {
  const reader = visitor(capsule(POSTS))
  expect(await (await reader.get('/log/')).text()).toBe(`${INDEX}\n=> atom.xml Atom feed\n`)
  assertPage(await reader.click('Atom feed'), '<id>gemini://localhost/log/2024-03-01-third</id>')
  assertPage(await visitor(capsule(POSTS, { list: true })).get('/log/'), /Third[\s\S]*notes\.txt/)
  expect(`${await gemlogIndex(`${makeFolder(POSTS)}/log`)}`).toBe(INDEX)
  for (const path of ['/log/', '/log/atom.xml'])
    assertStatus(await visitor(capsule(POSTS, { gemlog: false })).get(path), 51)
})

test('a feed follows the index, unless the file exists or nothing is dated', async () => {
  const dated = '=> a 2024-01-01 From the index'
  const reader = visitor(
    capsule({
      'index.gmi': dated,
      'own/index.gmi': dated,
      'own/atom.xml': 'mine',
      'plain/index.gmi': '=> a',
    }),
  )
  assertPage(await reader.get('/atom.xml'), 'From the index')
  assertPage(await reader.get('/own/atom.xml'), /^mine$/)
  for (const path of ['/plain/atom.xml', '/none/atom.xml']) assertStatus(await reader.get(path), 51)
})

test('neither gives away a guarded page', async () => {
  const app = capsule({ ...POSTS, 'index.gmi': '=> a 2024-01-01 Secret' })
  app.use('/index.gmi', requireIdentity()).use('/log/2024-03-01-third', requireIdentity())
  assertStatus(await visitor(app).get('/atom.xml'), 60)
  assertPage(await visitor(app).get('/log/'), '2024-03-01 third\n')
})

test('nor one that a .meta file withholds', async () => {
  const meta = { '.meta': 'index.gmi: 60 Members', 'log/.meta': '*.md: 52 Gone' }
  const reader = visitor(capsule({ ...POSTS, ...meta, 'index.gmi': '=> a 2024-01-01 Secret' }))
  assertStatus(await reader.get('/atom.xml'), 51)
  expect(await (await reader.get('/log/')).text()).not.toContain('2024-03-01')
})

test.each([
  ['=> a 2024-01-01 -5 degrees', '<title>-5 degrees<'],
  ['=> a#é 2024-01-01T10:00:00Z: Title', 'a#%C3%A9</id><title>Title<'],
  ['=> javascript:alert(1) 2024-01-01', undefined],
])('the entry of %s has %s', (line, part) => {
  expect(atomFeed(line, { url: 'gemini://a.test/' })?.body).toEqual(
    part && expect.stringContaining(part),
  )
})

test('a feed is Atom, with text kept as text', () => {
  const page =
    '# A & B\n=> old 2020-01-01\n=> é?a&b 2024-02-29 - <New>\x00\n=> old 2019-01-01 Again\n=> x 2023-02-29 No'
  expect(
    atomFeed(page, { url: 'gemini://a.test/log/' }).body,
  ).toBe(`<?xml version="1.0" encoding="utf-8"?>
<feed xmlns="http://www.w3.org/2005/Atom">
<id>gemini://a.test/log/</id>
<title>A &amp; B</title>
<updated>2024-02-29T12:00:00Z</updated>
<author><name>a.test</name></author>
<link rel="alternate" href="gemini://a.test/log/"/>
<link rel="self" href="gemini://a.test/log/atom.xml"/>
<entry><id>gemini://a.test/log/%C3%A9?a&amp;b</id><title>&lt;New&gt;\uFFFD</title><updated>2024-02-29T12:00:00Z</updated><link rel="alternate" href="gemini://a.test/log/%C3%A9?a&amp;b"/></entry>
<entry><id>gemini://a.test/log/old</id><title>2020-01-01</title><updated>2020-01-01T12:00:00Z</updated><link rel="alternate" href="gemini://a.test/log/old"/></entry>
</feed>
`)
})

test.each([
  ['2024-03-01 14:30 Tea', '2024-03-01T14:30:00Z', 'Tea'],
  ['2024-03-01T23:30:05-02:00 - Tea', '2024-03-02T01:30:05Z', 'Tea'],
  ['2024-03-01 02:30 pm UTC: Tea', '2024-03-01T14:30:00Z', 'Tea'],
  ['2024-03-01 25:61 Tea', '2024-03-01T12:00:00Z', '25:61 Tea'],
  ['2024-03-01 10:30 - 11:30 Tea', '2024-03-01T12:00:00Z', '10:30 - 11:30 Tea'],
  ['2024-03-01 10:30ish', '2024-03-01T12:00:00Z', '10:30ish'],
])('the label %j is dated %s', async (label, updated, title) => {
  const entry = `<title>${title}</title><updated>${updated}</updated>`
  expect(atomFeed(`=> a ${label}`, { url: 'gemini://a.test/' }).body).toContain(entry)
  const root = makeFolder({
    'index.gmi': `=> 2024-03-01-a.gmi ${label}`,
    '2024-03-01-a.gmi': '# A',
  })
  const feed = await new App().mount('/', serveFiles(root)).request('/atom.xml')
  expect(await feed.text()).toContain(entry)
})

test("a post's own title keeps what looks like a time", async () => {
  const root = makeFolder({ 'log/2024-03-01-a.gmi': '# 10:15 to Paris' })
  const feed = await new App().mount('/', serveFiles(root)).request('/log/atom.xml')
  expect(await feed.text()).toContain('<title>10:15 to Paris</title><updated>2024-03-01T12:00:00Z')
})

test('atomFeed takes entries, also none, and names what is wrong with one', () => {
  const options = { url: 'gemini://a.test/log/', title: 'Log' }
  const entry = { title: '<A>', url: 'a', updated: '2024-01-01T10:00:00+02:00' }
  const newer = { title: 'B', url: new URL('gemini://b.test/'), updated: new Date('2024-02-01') }
  expect(atomFeed([entry, newer], options).body).toMatch(
    /<updated>2024-02-01T00:00:00Z.*<title>B<.*<id>gemini:\/\/a.test\/log\/a<\/id><title>&lt;A&gt;<\/title><updated>2024-01-01T08:00:00Z/s,
  )
  expect(atomFeed([], options).body).toContain('<title>Log</title>\n<updated>1970-01-01T00:00:00Z')
  for (const [change, fault] of [
    [{ updated: 'soon' }, 'no date'],
    [{ updated: null }, 'no date'],
    [{ url: 'javascript:x' }, 'no url'],
    [{ title: undefined }, 'no title'],
  ])
    expect(() => atomFeed([{ ...entry, ...change }], options)).toThrow(fault)
})
