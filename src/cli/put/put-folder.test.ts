import { randomBytes } from 'node:crypto'
import { readFileSync, rmSync, writeFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { filesIn } from '../../../test/support/built.ts'
import { makeTree, post } from '../../../test/support/capsule.ts'
import { makeFolder } from '../../../test/support/folders.ts'
import { propus } from '../../../test/support/processes.ts'
import { serving } from '../../../test/support/serving.ts'
import { serveFiles } from '../../files/index.ts'
import { App, reply } from '../../index.ts'

/** A server that takes uploads below /~ann, and the command for it. `before` runs on each request. */
async function setUp(files, { onServer = {}, titan = {}, drafts = false, before = () => {} } = {}) {
  const [local, remote, dataDir] = [makeTree(files), makeFolder(onServer), makeFolder()]
  const uploads = []
  const app = new App()
    .use(before)
    .use((c) => void (c.upload && uploads.push(c.path.slice('/~ann/'.length))))
    .mount('/~ann', serveFiles(remote, { drafts, titan: { token: 'key', delete: true, ...titan } }))
  const url = `titan://localhost:${(await serving(app)).port}/~ann`
  async function put(...flags) {
    const result = await propus(['put', url, local, '--token=key', '--data-dir', dataDir, ...flags])
    return { ...result, uploads: uploads.splice(0) }
  }
  return { local, remote, url, put }
}

const SITE = {
  'index.gmi': '# Home\n',
  '_footer.gmi': '=> {previous} Older\n=> / Home\n',
  'log/2024-01-01-é; 100%?.gmi': '\uFEFF# Saved on Windows\r\n',
  'log/2024-01-02-b.md': post('title: B'),
  'log/2024-01-03-draft.md': post('draft: true'),
  'p.png': randomBytes(300_000),
  README: 'No extension',
}

test('it sends a folder with its index last, and then only what differs', async () => {
  const { local, remote, put } = await setUp(SITE)
  const first = await put()
  expect(filesIn(remote)).toEqual(filesIn(local))
  expect(first.uploads[0]).toBe('log/2024-01-03-draft.md')
  expect(first.uploads.slice(1, 3).sort()).toEqual(['README', 'p.png'])
  expect(first.uploads.at(-1)).toBe('index.gmi')
  expect(first.stdout).toContain('7 sent (0.3 MB), 0 unchanged, 0 deleted, 0 skipped, 0 failed.')
  expect(await put()).toMatchObject({ code: 0, uploads: [] })

  writeFileSync(`${local}/log/2024-01-03-draft.md`, post('draft: true', 'More'))
  writeFileSync(`${remote}/index.gmi`, 'Changed on the server')
  rmSync(`${remote}/p.png`)
  expect((await put()).uploads).toEqual(['log/2024-01-03-draft.md', 'p.png', 'index.gmi'])
  expect(filesIn(remote)).toEqual(filesIn(local))
})

test("a draft's index goes before the picture that it keeps back", async () => {
  const { put } = await setUp({ 'a.png': 'A', 'z/a.png': 'A', 'z/index.md': post('draft: true') })
  expect((await put()).uploads[0]).toBe('z/index.md')
  expect((await put()).uploads).toEqual([])
})

const DRAFT = { 'a.gmi': 'A', 'z/index.md': post('draft: true'), 'z/a.png': 'SECRET' }

test("a draft's picture is not sent if its index is excluded or refused", async () => {
  const before = (c) => (c.path.endsWith('index.md') ? reply.temporaryFailure('Full') : undefined)
  const { put, remote } = await setUp(DRAFT, { before })
  expect(await put('--exclude', '*.md')).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('below an index that is skipped:\n  z/a.png\n'),
  })
  expect(await put()).toMatchObject({
    code: 40,
    stderr: expect.stringContaining('an index above them failed:\n  z/a.png\n'),
  })
  expect(filesIn(remote)).toEqual({ 'a.gmi': 'A' })
})

test('a picture is taken down if the server has lost its draft, and the next run sends both', async () => {
  const { local, remote, put } = await setUp(DRAFT)
  await put()
  rmSync(`${remote}/z`, { recursive: true })
  writeFileSync(`${local}/z/a.png`, 'NEW SECRET')
  expect(await put()).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/taken down:\n {2}z\/a.png\n/),
  })
  expect(filesIn(remote)).toEqual({ 'a.gmi': 'A' })
  expect(await put()).toMatchObject({ code: 0, uploads: ['z/index.md', 'z/a.png'] })
})

test("a server that lacks a site's config is left with no future post, even if it cannot delete", async () => {
  const site = {
    'hugo.toml': 'title = "A"',
    'content/a.md': post('title: A'),
    'content/b.md': post('date: 2999-01-01', 'SECRET'),
  }
  const { remote, put } = await setUp(site, { titan: { delete: false } })
  expect(await put()).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('copy them there yourself:\n  hugo.toml\n'),
    stderr: expect.stringMatching(/taken down:\n {2}content\/b.md\n/),
  })
  expect(filesIn(remote)).toEqual({ 'content/a.md': site['content/a.md'], 'content/b.md': '\n' })
  writeFileSync(`${remote}/hugo.toml`, site['hugo.toml'])
  expect(await put()).toMatchObject({ code: 0, stderr: '' })
  expect(filesIn(remote)).toEqual(site)
})

test("a page of a tool's site is taken down if the server has lost its section's draft", async () => {
  const config = { 'hugo.toml': 'title = "A"' }
  const section = { 'content/z/_index.md': post('draft: true'), 'content/z/a.md': post('title: A') }
  const { local, remote, put } = await setUp({ ...config, ...section }, { onServer: config })
  expect(await put()).toMatchObject({ code: 0 })
  rmSync(`${remote}/content/z/_index.md`)
  writeFileSync(`${local}/content/z/a.md`, post('title: SECRET'))
  expect((await put()).stderr).toContain('taken down:\n  content/z/a.md\n')
  expect(filesIn(remote)).toEqual(config)
})

test('every draft that the server shows already is named, and none is deleted or added', async () => {
  const names = [...'abcdef'].map((letter) => `_drafts/${letter}.png`)
  const onServer = Object.fromEntries(names.map((name) => [name, 'A']))
  const { remote, put } = await setUp(
    { ...onServer, '_drafts/z.png': 'Z' },
    { onServer, drafts: true },
  )
  const { code, stderr } = await put()
  expect(code).toBe(1)
  expect(stderr).toContain(`still shows them:\n  ${names.join('\n  ')}\n`)
  expect(stderr).toContain('might show these:\n  _drafts/z.png\n')
  expect(filesIn(remote)).toEqual(onServer)
})

test("a feed's template, or a symlink to a draft's picture, sets off no alarm", async () => {
  const config = { '_config.yml': 'title: A' }
  const template = post('layout: null', '<feed/>')
  const { put } = await setUp(
    {
      ...config,
      '_posts/2024-01-01-a.md': post('title: A'),
      'feed.xml': template,
      'atom.xml': template,
      'c.md': post('title: C'),
      'c.html': post('published: false'),
      '_drafts/p.png': 'SECRET',
      'cover.png': '-> _drafts/p.png',
    },
    { onServer: config },
  )
  const first = await put()
  expect(first).toMatchObject({ code: 0, stderr: '' })
  expect(first.uploads).not.toContain('cover.png')
  expect(await put()).toMatchObject({ code: 0, stderr: '', uploads: [] })
})

test('an index that gives way to a draft in another format is deleted before the pictures come', async () => {
  const { local, put } = await setUp({ 'z/index.gmi': 'Public' })
  await put()
  rmSync(`${local}/z/index.gmi`)
  writeFileSync(`${local}/z/index.md`, post('draft: true'))
  writeFileSync(`${local}/z/a.png`, 'SECRET')
  const uploads = ['z/index.md', 'z/index.gmi', 'z/a.png']
  expect(await put('--delete')).toMatchObject({ code: 0, uploads })
})

test('indexes are sent from the top down, and deleted last, from the bottom up', async () => {
  const indexes = ['z/_index.md', 'z/index.md', 'z/y/_index.md', 'z/y/x/index.md']
  const files = Object.fromEntries(indexes.map((name) => [name, post('draft: true')]))
  const state = { isFull: false }
  const before = (c) =>
    state.isFull && c.upload && c.path.endsWith('p.gmi') ? reply.temporaryFailure('No') : undefined
  const { local, put } = await setUp({ ...files, 'z/p.gmi': 'SECRET', 'a.gmi': 'A' }, { before })
  expect((await put()).uploads).toEqual([...indexes, 'z/p.gmi', 'a.gmi'])
  rmSync(`${local}/z`, { recursive: true })
  state.isFull = true
  expect(await put('--delete')).toMatchObject({ code: 40, uploads: [] })
  state.isFull = false
  expect((await put('--delete')).uploads).toEqual(['z/p.gmi', ...indexes.toReversed()])
})

test('it names an edit that it replaces, a skipped file that the server has, and an idle glob', async () => {
  const { remote, put } = await setUp({ 'a.gmi': 'A', 'b.gmi': 'B' })
  await put()
  writeFileSync(`${remote}/a.gmi`, 'Edited')
  const { stdout, stderr } = await put('--exclude', 'b.gmi', '--exclude', 'c.gmi')
  expect(stdout).toContain('from an earlier run:\n  b.gmi\n')
  expect(stdout).toContain('were changed on the server:\n  a.gmi\n')
  expect(stderr).toMatch(/^Warning: --exclude c.gmi matches no file[^\n]*\n$/)
})

test('it skips what its tool, a .meta file or --exclude keeps back, and names that', async () => {
  const config = { 'hugo.toml': 'title = "A"' }
  const { put } = await setUp(
    {
      ...config,
      'layouts/a.html': 'A',
      'content/.meta': 'gone.md: 52',
      'content/gone.md': 'A',
      'content/a.psd': 'A',
      'content/a.md': post('title: A'),
    },
    { onServer: config },
  )
  const { code, uploads, stdout } = await put('--exclude', '*.psd')
  expect({ code, uploads }).toEqual({ code: 0, uploads: ['content/a.md'] })
  expect(stdout).toContain('5 skipped')
  expect((await put('--exclude', '*.psd')).uploads).toEqual([])
})

test('a wrong token stops it, and a page that was changed on the server is not deleted', async () => {
  const { local, remote, put } = await setUp({ 'a.png': 'A', 'b.gmi': 'B', 'c.gmi': 'C' })
  expect(await put('--token=wrong')).toMatchObject({ code: 50, uploads: ['a.png'] })
  await put()
  writeFileSync(`${remote}/b.gmi`, 'Edited')
  for (const name of ['a.png', 'b.gmi']) rmSync(`${local}/${name}`)
  expect((await put('--delete')).stdout).toContain('changed on the server:\n  b.gmi\n')
  expect(filesIn(remote)).toEqual({ 'b.gmi': 'Edited', 'c.gmi': 'C' })
})

test('with no record, it sends only what the server cannot show to be the same', async () => {
  const { put } = await setUp(SITE, { onServer: SITE })
  expect((await put()).uploads.sort()).toEqual([
    'log/2024-01-01-é; 100%?.gmi',
    'log/2024-01-03-draft.md',
  ])
})

test('it never sends a dot file, a key, a config, an empty file or what lies outside', async () => {
  const outside = makeFolder({ secret: 'SECRET' })
  const { put, remote } = await setUp(
    {
      'a.gmi': 'A',
      'same.gmi': '-> a.gmi',
      '.git/config': 'SECRET',
      '.well-known/b.txt': 'SECRET',
      'dot.txt': '-> .git/config',
      'out.txt': `-> ${outside}/secret`,
      loop: '-> .',
      'ann.key': '-----BEGIN PRIVATE KEY-----',
      'propus.toml': '# SECRET',
      'empty.gmi': '',
    },
    { onServer: { 'empty.gmi': 'Kept' } },
  )
  const { stdout, code } = await put()
  expect(filesIn(remote)).toEqual({ 'a.gmi': 'A', 'same.gmi': 'A', 'empty.gmi': 'Kept' })
  expect(stdout.match(/(?<=^ {2}).*/gm).sort()).toEqual([
    'ann.key',
    'dot.txt',
    'empty.gmi',
    'loop',
    'out.txt',
    'propus.toml',
  ])
  expect(code).toBe(0)
})

test('it deletes only when asked, and only what it has sent. A dry run changes nothing', async () => {
  const { local, remote, put } = await setUp(
    { 'a.gmi': 'A', 'b.gmi': 'B', 'c.gmi': 'C', 'd.gmi': 'D' },
    { onServer: { 'theirs.gmi': 'T' } },
  )
  expect(await put('--dry-run')).toMatchObject({
    uploads: [],
    stdout: expect.stringMatching('4 to send'),
  })
  await put()
  for (const path of [`${local}/b.gmi`, `${local}/c.gmi`, `${remote}/c.gmi`]) rmSync(path)
  writeFileSync(`${local}/d.gmi`, '')
  expect(await put()).toMatchObject({
    uploads: [],
    stdout: expect.stringMatching('still has 2 files'),
  })
  const dry = await put('--delete', '-n')
  expect(dry).toMatchObject({ uploads: [], stdout: expect.stringMatching('Would delete b.gmi\n') })
  expect(await put('--delete')).toMatchObject({
    code: 0,
    stdout: expect.stringMatching('2 deleted'),
  })
  expect(Object.keys(filesIn(remote))).toEqual(['a.gmi', 'd.gmi', 'theirs.gmi'])
  expect((await put('--delete')).uploads).toEqual([])
})

test('it waits as long as a 44 asks, and gives up on one that asks for hours', async () => {
  const state = { seconds: 1, slowedAt: undefined, nextAt: undefined }
  const before = (c) => {
    if (state.slowedAt) state.nextAt ??= Date.now()
    if (!c.upload || (state.slowedAt && state.seconds === 1)) return undefined
    state.slowedAt = Date.now()
    return reply.slowDown(state.seconds)
  }
  const { local, remote, put } = await setUp({ 'a.gmi': 'A' }, { before })
  expect(await put()).toMatchObject({ code: 0, stderr: '' })
  expect(state.nextAt - state.slowedAt).toBeGreaterThanOrEqual(1000)
  expect(readFileSync(`${remote}/a.gmi`, 'utf8')).toBe('A')

  state.seconds = 7200
  writeFileSync(`${local}/a.gmi`, 'B')
  expect(await put()).toMatchObject({ code: 40, stderr: 'propus: 44 7200\n' })
})

test('one refusal does not keep the other files back, and a second run finishes the job', async () => {
  const refusals = new Map([
    ['/~ann/a.png', reply.temporaryFailure('Disk full')],
    ['/~ann/b.gmi', reply.certificateRequired('Who?')],
  ])
  const { local, remote, put } = await setUp(
    { 'a.png': 'A', 'ok.png': 'O', 'b.gmi': 'B', 'index.gmi': 'I' },
    { before: (c) => c.upload && refusals.get(c.path) },
  )
  expect(await put()).toMatchObject({
    code: 60,
    stderr: 'Failed. 40 Disk full:\n  a.png\npropus: 60 Who?\n',
    stdout: expect.stringMatching('2 files not reached'),
  })
  refusals.delete('/~ann/b.gmi')
  expect(await put()).toMatchObject({ code: 40, uploads: ['b.gmi', 'index.gmi'] })
  refusals.clear()
  expect(await put('--quiet')).toEqual({ code: 0, stdout: '', stderr: '', uploads: ['a.png'] })
  expect(filesIn(remote)).toEqual(filesIn(local))
})

test.each([
  [['titan://localhost:1/', 'empty'], 1, 'no file to send'],
  [['titan://localhost:1/;token=a', 'site'], 1, 'Give a token with --token'],
  [['https://localhost:1/', 'site'], 3, 'must be like gemini://'],
  [['titan://localhost:1/', 'site', '--mime', 'a/b'], 1, 'are for one file'],
  [['titan://localhost:1/', 'site/a.gmi', '--dry-run'], 1, 'are for a folder'],
])('put %j exits with %i', async (args, code, message) => {
  const cwd = makeFolder({ 'site/a.gmi': 'A', 'empty/.dot': 'D' })
  const result = await propus(['put', ...args], { cwd })
  expect(result).toMatchObject({ code, stderr: expect.stringContaining(message) })
})
