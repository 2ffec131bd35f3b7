import { readdirSync, readFileSync } from 'node:fs'
import { join, relative } from 'node:path'
import { describe, expect, test } from 'vitest'
import { makeFolder } from '../../../test/support/folders.ts'
import { App } from '../../index.ts'
import { assertPage, assertStatus, visitor } from '../../testing/index.ts'
import { serveFiles } from '../index.ts'

const NOTE = '---\ntitle: Tea\n---\nSee [the shop](/shop), *soon*.\n\nThe end.\n'
const PNG = Buffer.from('89504e470d0a1a0a0000000d49484452', 'hex')
const FILES = {
  'note.md': NOTE,
  'plain.md': '# Plain\n\nText\n',
  'd/index.md': NOTE,
  'page.gmi': '# Page',
  'pic.png': PNG,
  data: PNG,
  'a.txt': 'text',
  'feed.xml': '<feed/>',
  'log/2024-01-01-a.gmi': '# A',
}

function capsule(options) {
  const root = makeFolder(FILES)
  const author = visitor(new App().mount('/', serveFiles(root, { titan: true, ...options })))
  const files = () =>
    Object.fromEntries(
      readdirSync(root, { recursive: true, withFileTypes: true })
        .filter((entry) => entry.isFile())
        .map((entry) => join(entry.parentPath, entry.name))
        .map((path) => [relative(root, path), readFileSync(path, 'latin1')]),
    )
  return { author, files, before: files() }
}

describe('Lagrange, which sends all typed text as text/plain', () => {
  const typed = { mime: 'text/plain; charset=utf-8' }

  test.each([
    ['/note', 'titan://localhost/note.md;edit'],
    ['/d/', 'titan://localhost/d/index.md;edit'],
  ])('cannot save %s as it is shown, and is told to edit %s', async (path, address) => {
    const { author, files, before } = capsule()
    const shown = await (await author.get(path)).text()
    for (const text of [`${shown}More.\n`, shown.replace(/^=>.*\n/m, ''), '# All new\n']) {
      assertStatus(await author.upload(path, text, typed), 50, address)
    }
    expect(files()).toEqual(before)

    const source = await (await author.get(address)).text()
    assertStatus(await author.upload(address.replace(';edit', ''), `${source}More.\n`, typed), 30)
    assertPage(await author.get(path), /the shop, soon[\s\S]*More/)
  })

  test.each([
    ['/note', NOTE.replace('The end', 'Another end')],
    ['/note', 'All [new](/new).'],
    ['/plain', '# Plain\n\nOther text\n'],
  ])('can save Markdown at %s: %j', async (path, text) => {
    const { author, files } = capsule()
    assertStatus(await author.upload(path, text, typed), 30)
    expect(files()[`${path.slice(1)}.md`]).toBe(text)
  })

  test('can upload to a route that takes gemtext', async () => {
    const author = visitor(new App().titan('/', { mime: 'text/gemini' }, (c) => c.upload.text()))
    assertPage(await author.upload('/', 'typed', typed), 'typed')
    assertStatus(await author.upload('/', '<p>', { mime: 'text/html' }), 50)
  })
})

test.each([
  ['/note', 'text/markdown', '# New', 'note.md'],
  ['/new', 'text/markdown', '# New', 'new.md'],
  ['/new/', 'text/markdown', '# New', 'new/index.md'],
  ['/pic.png', 'image/png', Buffer.concat([PNG, PNG]), 'pic.png'],
  ['/pic.png', 'text/gemini', Buffer.concat([PNG, PNG]), 'pic.png'],
  ['/feed.xml', 'application/atom+xml', '<feed></feed>', 'feed.xml'],
  ['/feed.xml', 'text/plain', '<feed></feed>', 'feed.xml'],
  ['/a.txt', 'text/gemini', 'new', 'a.txt'],
  ['/log/index.gmi', 'text/plain', '# Mine', 'log/index.gmi'],
  ['/log/atom.xml', 'application/atom+xml', '<feed/>', 'log/atom.xml'],
])('%s takes %s', async (path, mime, body, file) => {
  const { author, files, before } = capsule()
  assertStatus(await author.upload(path, body, { mime }), 30)
  expect(files()).toEqual({ ...before, [file]: Buffer.from(body).toString('latin1') })
})

test.each([
  ['/note.md', 'text/gemini', '=> /a A link', 'text/markdown'],
  ['/page', 'text/markdown', '[a](b)', 'a page in gemtext'],
  ['/new.gmi', 'text/markdown', '[a](b)', 'a page in gemtext'],
  ['/page', 'text/html', '<p>', 'a page in gemtext'],
  ['/page', 'application/octet-stream', PNG, 'not text'],
  ['/pic.png', 'text/plain', 'oops', 'image/png, and the upload is text'],
  ['/new.png', 'text/gemini', 'oops', 'image/png, and the upload is text'],
  ['/data', 'text/plain', 'oops', 'the upload is text'],
  ['/pic.png', 'image/jpeg', PNG, 'the upload is image/jpeg'],
  ['/a.txt', 'image/png', PNG, 'the upload is image/png'],
  ['/a.txt', 'application/octet-stream', PNG, 'not text'],
  ['/log/', 'text/plain', '# Log\n', 'titan://localhost/log/index.gmi'],
  ['/log', 'text/plain', '# Log\n', 'titan://localhost/log/index.gmi'],
  ['/log/atom.xml', 'text/plain', '# Log\n', 'made from its posts'],
])('%s refuses %s, and nothing changes', async (path, mime, body, why) => {
  const { author, files, before } = capsule()
  assertStatus(await author.upload(path, body, { mime }), 50, why)
  expect(files()).toEqual(before)
})

test('a listing is not saved over, but a folder without a page can be given one', async () => {
  assertStatus(await capsule({ list: true }).author.upload('/', '# Index of /'), 50, '/index.gmi')
  assertStatus(await capsule().author.upload('/', '# Home'), 30)
})

test(';edit of a page that does not exist says so', async () => {
  const app = new App().mount(
    '/in',
    new App().mount('/', serveFiles(makeFolder(), { titan: true })).mount('/x', new App()),
  )
  app.mount('/read', new App().mount('/', serveFiles(makeFolder())))
  assertStatus(await visitor(app).get('titan://localhost/in/new;edit'), 51, 'no page here to edit')
  assertStatus(await visitor(app).get('titan://localhost/read/new;edit'), 51, 'takes no uploads')
})
