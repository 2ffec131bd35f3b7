import {
  chmodSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from 'node:fs'
import { describe, expect, test } from 'vitest'
import { makeFolder } from '../../../test/support/folders.ts'
import { keepPrivate, markScripts } from '../../disk/private-files.ts'
import { App } from '../../index.ts'
import { requireIdentity } from '../../middleware/index.ts'
import {
  assertPage,
  assertPrompt,
  assertRedirect,
  assertStatus,
  visitor,
} from '../../testing/index.ts'
import { createPage, serveFiles } from '../index.ts'

function capsule(files, titan = {}, options = {}) {
  const [root, history] = [makeFolder(files), makeFolder()]
  const app = new App().mount('/', serveFiles(root, { titan: { history, ...titan }, ...options }))
  const read = (path) => readFileSync(path, 'utf8')
  return {
    root,
    history,
    app,
    author: visitor(app),
    tree: () => readdirSync(root, { recursive: true }).sort(),
    contents: (name) => read(`${root}/${name}`),
    versions: (name) =>
      readdirSync(`${history}/${name}`)
        .sort()
        .map((file) => read(`${history}/${name}/${file}`)),
  }
}

test.each([
  ['/about', 'text/plain', 'about.gmi', '/about'],
  ['/about.gmi', 'application/octet-stream', 'about.gmi', '/about.gmi'],
  ['/', 'text/plain', 'index.gmi', '/'],
  ['/docs', 'text/gemini', 'docs/index.gemini', '/docs/'],
  ['/caf%C3%A9', 'text/gemini', 'cafe\u0301.gmi', '/caf%C3%A9'],
  ['/new', 'text/plain', 'new.gmi', '/new'],
  ['/new', 'application/zip', 'new', '/new'],
  ['/a/b/why%3F.txt', 'text/plain', 'a/b/why?.txt', '/a/b/why%3F.txt'],
  ['/v1.2', 'text/plain', 'v1.2.gmi', '/v1.2'],
  ['/a/', 'text/plain', 'a/index.gmi', '/a/'],
])('%s as %s is written to %s', async (path, mime, file, target) => {
  const files = { 'about.gmi': 'old', 'docs/index.gemini': 'old', 'cafe\u0301.gmi': 'old' }
  const { author, contents } = capsule(files)
  await author.get(target)
  assertStatus(
    await author.upload(path, 'new', { mime }),
    30,
    new RegExp(`^gemini://localhost${target}$`),
  )
  assertPage(await author.get(target), /^new$/)
  expect(contents(file)).toBe('new')
})

test('text in another charset is stored as UTF-8, and nothing is executable', async () => {
  const { author, root, contents } = capsule({ 'run.gmi': 'old' })
  chmodSync(`${root}/run.gmi`, 0o4750)
  await author.upload('/run', Buffer.from([0xe9]), { mime: 'text/plain; charset=iso-8859-1' })
  expect([contents('run.gmi'), statSync(`${root}/run.gmi`).mode & 0o7777]).toEqual(['é', 0o640])
})

test('nothing can be written that could not be served', async () => {
  const outside = makeFolder({ 'file.gmi': 'outside' })
  const files = { 'a.gmi': 'a', '.git/config': 'a', 'key.pem': 'a', 'data/': '', 'cgi-bin/': '' }
  const { author, root, tree, contents } = capsule(
    files,
    { delete: true },
    { allowOutsideSymlinks: true },
  )
  const links = {
    out: outside,
    'out.gmi': `${outside}/file.gmi`,
    'loose.gmi': `${outside}/new`,
    git: '.git',
    bin: 'cgi-bin',
  }
  for (const [name, target] of Object.entries(links)) symlinkSync(target, `${root}/${name}`)
  for (const name of ['key.pem', 'data', 'later.toml']) keepPrivate(`${root}/${name}`)
  markScripts(`${root}/cgi-bin`)

  const before = tree()
  for (const path of [
    ...[
      '/.env',
      '/%2Egit/config',
      '/git/config',
      '/git/new',
      '/a%2Fb',
      '/a%0Ab',
      '/a.gmi/b',
      '/a.gmi/',
    ],
    ...['/out/file', '/out/new/page', '/out.gmi', '/loose', '/key.pem', '/data/new', '/later.toml'],
    ...['/cgi-bin/run.sh', '/bin/run.sh', `/${'a'.repeat(252)}`, '/a'.repeat(34)],
  ]) {
    for (const body of ['new', '']) assertStatus(await author.upload(path, body), 50)
  }
  assertStatus(await author.upload('/a.gmi', 'pdf', { mime: 'application/pdf' }), 50, 'is a page')
  expect([tree(), contents('key.pem'), contents('out.gmi')]).toEqual([before, 'a', 'outside'])
})

test('a page may lie 32 folders deep, and no deeper', async () => {
  const { author } = capsule({})
  assertStatus(await author.upload(`${'/a'.repeat(32)}/page`, 'new'), 30)
  assertStatus(await author.upload(`${'/a'.repeat(33)}/page`, 'new'), 50, '32 folders deep')
})

test('a guard covers uploads and ;edit under every name of a page', async () => {
  const { author, app, root } = capsule({ 'private/a.gmi': 'a', 'open/index.gmi': '\uFEFFsource' })
  symlinkSync('private', `${root}/shortcut`)
  app.use('/private', requireIdentity())
  for (const path of ['/shortcut/a', '/shortcut/new', '/private.gmi']) {
    assertStatus(await author.upload(path, 'new'), 60)
  }
  assertStatus(await author.get('titan://localhost/shortcut/a;edit'), 60)
  assertPage(await author.get('titan://localhost/open;edit'), /^source$/)
})

test('a folder without the option takes neither uploads nor ;edit', async () => {
  const author = visitor(new App().mount('/', serveFiles(makeFolder({ 'a.gmi': 'a' }))))
  assertStatus(await author.upload('/a', 'new'), 51)
  assertStatus(await author.get('titan://localhost/a;edit'), 51)
})

describe('history', () => {
  test('deleting is off unless asked for, and keeps the page', async () => {
    assertStatus(await capsule({ 'a.gmi': 'a' }).author.upload('/a', ''), 50, 'turned off')
    const { author, versions } = capsule({ 'd/a.gmi': 'a' }, { delete: true })
    assertRedirect(await author.upload('/d/a', ''), '/d/')
    assertStatus(await author.get('/d/a'), 51)
    assertStatus(await author.upload('/d/a', ''), 51)
    expect(versions('d/a.gmi')).toEqual(['a'])
  })

  test('deleting a symlink leaves what it leads to', async () => {
    const { author, root, tree } = capsule({ 'a.gmi': 'a' }, { delete: true })
    symlinkSync('a.gmi', `${root}/latest.gmi`)
    await author.upload('/latest', '')
    expect(tree()).toEqual(['a.gmi'])
  })

  test('the latest versions are kept, in order', async () => {
    const { author, versions } = capsule({}, { versions: 3 })
    for (const text of '123456') await author.upload('/a', text)
    expect(versions('a.gmi')).toEqual(['3', '4', '5'])
  })

  test('uploads at once each end up whole, as the page or in its history', async () => {
    const { author, versions, contents, tree } = capsule({})
    const bodies = [...'abcdef'].map((letter) => letter.repeat(300_000))
    await Promise.all(bodies.map((body) => author.upload('/d/a', body)))
    expect([...versions('d/a.gmi'), contents('d/a.gmi')].sort().join() === bodies.join()).toBe(true)
    expect(tree()).toEqual(['d', 'd/a.gmi'])
  })

  test('a temporary file that a crash left long ago is cleared', async () => {
    const { author, root, tree } = capsule({ '.propus-draft-old': '', '.propus-draft-new': '' })
    utimesSync(`${root}/.propus-draft-old`, 0, 0)
    await author.upload('/a', 'a')
    expect(tree()).toEqual(['.propus-draft-new', 'a.gmi'])
  })

  test("so is one among a page's versions", async () => {
    const { author, history, versions } = capsule({ 'a.gmi': '1' })
    await author.upload('/a', '2')
    writeFileSync(`${history}/a.gmi/.propus-draft-old`, 'half')
    utimesSync(`${history}/a.gmi/.propus-draft-old`, 0, 0)
    await author.upload('/a', '3')
    expect(versions('a.gmi')).toEqual(['1', '2'])
  })
})

test('createPage checks a path and leads to its upload', async () => {
  const { author, app, root } = capsule({ 'about.gmi': '', 'private/a.gmi': '' })
  app.get('/new', createPage(root)).use('/private', requireIdentity())
  assertPrompt(await author.get('/new'), 'Path')
  assertPrompt(await author.answer('../a'), 'dot')
  assertPrompt(await author.answer('about'), 'exists')
  assertStatus(
    await author.answer(' posts/a;size=1? '),
    30,
    'titan://localhost/posts/a%3Bsize%3D1%3F',
  )
  assertStatus(await author.get('/new?private/a'), 60)
})
