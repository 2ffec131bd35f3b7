import { randomBytes } from 'node:crypto'
import { readdirSync, readFileSync, rmSync, statSync, symlinkSync, writeFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { built, filesIn, TILDE } from '../../test/support/built.ts'
import { makeTree, post, siteOf } from '../../test/support/capsule.ts'
import { makeFolder } from '../../test/support/folders.ts'
import { serveFiles } from '../files/index.ts'
import { App } from '../index.ts'

const appOf = (root, options) => new App().mount('/', serveFiles(root, options))
const inodesIn = (out) =>
  Object.fromEntries(
    readdirSync(out, { recursive: true }).map((name) => [name, statSync(`${out}/${name}`).ino]),
  )

test('a second build writes only what has changed, large files too', async () => {
  const [film, song] = [randomBytes(600_000), randomBytes(600_000)]
  const root = makeTree({ 'a.md': 'A', 'b.md': 'B', 'film.mp4': film, 'song.mp3': song })
  const { out } = await built(appOf(root))
  const before = inodesIn(out)
  expect((await built(appOf(root), TILDE, { out })).counts).toMatchObject({ written: 0 })
  expect(inodesIn(out)).toEqual(before)

  writeFileSync(`${root}/a.md`, 'Z')
  film[599_999] ^= 1
  writeFileSync(`${root}/film.mp4`, film)
  const { counts } = await built(appOf(root), TILDE, { out })
  expect(counts).toEqual({ written: 2, unchanged: 2, removed: 0 })
  expect(readFileSync(`${out}/film.mp4`).equals(film)).toBe(true)
  expect(inodesIn(out)['song.mp3']).toBe(before['song.mp3'])
})

test('it removes what it wrote and is gone, and nothing else', async () => {
  const first = { 'index.gmi': 'Home', 'a/b/x.gmi': 'X', 'c/y.gmi': 'Y', 'd.gmi': 'D', e: 'E' }
  const { out } = await built(siteOf(first), TILDE, { out: makeFolder({ 'own.gmi': 'Mine' }) })
  writeFileSync(`${out}/c/own.gmi`, 'Mine')
  const second = { 'index.gmi': 'Home', 'd.gmi': post('draft: true'), 'e/f.gmi': 'F' }
  const { names, counts } = await built(siteOf(second), TILDE, { out })
  expect(names).toEqual(['c/own.gmi', 'e/f.gmi', 'index.gmi', 'own.gmi'])
  expect(readdirSync(out)).not.toContain('a')
  expect(counts.removed).toBe(4)
  expect(readFileSync(`${out}/.propus-build`, 'utf8')).toMatch(
    /^propus build 1\n([\da-f]{32}\n){3}$/,
  )
})

test('it replaces no file that it did not write, but takes over one that is the same', async () => {
  const out = makeFolder({ 'a.gmi': 'Mine', 'b.gmi': 'B', 'c.gmi/': '' })
  const app = siteOf({ 'a.gmi': 'A', 'b.gmi': 'B', 'c.gmi': 'C', 'd.gmi': 'D' })
  await expect(built(app, TILDE, { out })).rejects.toThrow(`write in ${out}: a.gmi, c.gmi. Move`)
  expect(readdirSync(out)).toEqual(['a.gmi', 'b.gmi', 'c.gmi'])
  for (const name of ['a.gmi', 'c.gmi']) rmSync(`${out}/${name}`, { recursive: true })
  expect((await built(app, TILDE, { out })).counts).toMatchObject({ written: 3, unchanged: 1 })
})

test('it neither writes nor removes through a symlink', async () => {
  const root = makeTree({ 'index.gmi': 'Home', 'log/a.gmi': 'Source' })
  const { out } = await built(appOf(root))
  rmSync(`${out}/log`, { recursive: true })
  symlinkSync(`${root}/log`, `${out}/log`)
  await expect(built(appOf(root), TILDE, { out })).rejects.toThrow(': log/')
  await built(appOf(root, { exclude: 'log/' }), TILDE, { out })
  expect(filesIn(root)['log/a.gmi']).toBe('Source')
})

test('a record that cannot be read, or a capsule with no page, changes nothing', async () => {
  const { out, files } = await built(siteOf({ 'a.gmi': 'A' }))
  await expect(built(siteOf({}), TILDE, { out })).rejects.toThrow('There is no page to build')
  writeFileSync(`${out}/.propus-build`, 'propus build 2\n')
  await expect(built(siteOf({ 'b.gmi': 'B' }), TILDE, { out })).rejects.toThrow('a later Propus')
  expect(filesIn(out)).toEqual(files)
})

const PLAIN = { 'site/index.gmi': 'Home' }
const HUGO = { 'site/hugo.toml': 'title = "A"', 'site/content/a.md': post('title: A') }

test.each([
  ['site', PLAIN, {}, 'holds the source'],
  ['.', PLAIN, {}, 'holds the source'],
  ['link', { ...PLAIN, link: '-> site' }, {}, 'holds the source'],
  ['site/out', PLAIN, {}, 'is served as part of'],
  ['link/out', { ...PLAIN, link: '-> site' }, {}, 'is served as part of'],
  ['site/.well-known', PLAIN, {}, 'is served as part of'],
  [
    'out',
    { ...PLAIN, 'out/': '', 'site/o': '-> ../out' },
    { allowOutsideSymlinks: true },
    'served',
  ],
  ['site/static/out', HUGO, {}, 'is served as part of'],
  ['site/content/out', HUGO, {}, 'is served as part of'],
])('the output %s is refused in %j', async (out, files, options, why) => {
  const root = makeTree(files)
  const building = built(appOf(`${root}/site`, options), TILDE, { out: `${root}/${out}` })
  await expect(building).rejects.toThrow(why)
})

test.each([
  ['site-out', PLAIN, {}],
  ['site/.out', PLAIN, {}],
  ['site/out', PLAIN, { exclude: 'out/' }],
  ['site/public', HUGO, {}],
])('the output %s does not feed %j', async (name, files, options) => {
  const root = makeTree(files)
  const once = () => built(appOf(`${root}/site`, options), TILDE, { out: `${root}/${name}` })
  const { names } = await once()
  expect((await once()).counts).toEqual({ written: 0, unchanged: names.length, removed: 0 })
})
