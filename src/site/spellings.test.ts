import { utimesSync, writeFileSync } from 'node:fs'
import { expect, test, vi } from 'vitest'
import { answersOf, makeTree } from '../../test/support/capsule.ts'
import { serveFiles } from '../files/index.ts'
import { App } from '../index.ts'
import { requireIdentity } from '../middleware/index.ts'
import { assertStatus, visitor } from '../testing/index.ts'

// A FAT disk under Linux: it finds a name in any case, with dots after it or by its short form, and
// `realpath` gives back whichever was asked for.
const onFat = vi.hoisted(() => (call) => (path, ...rest) => {
  const fold = (below) =>
    below
      .toLowerCase()
      .replace(/\.+(?=\/|$)/g, '')
      .replace('privat~1', 'private')
  return call(typeof path === 'string' ? path.replace(/(?<=\/fat\/).*/, fold) : path, ...rest)
})
vi.mock('node:fs', async (original) => {
  const fs = await original()
  const native = (path) =>
    /\/fat\//.test(path) && onFat(fs.statSync)(path) ? path : fs.realpathSync.native(path)
  const calls = { statSync: onFat(fs.statSync), existsSync: onFat(fs.existsSync) }
  return {
    ...fs,
    ...calls,
    realpathSync: Object.assign((path) => fs.realpathSync(path), { native }),
  }
})
vi.mock('node:fs/promises', async (original) => {
  const fs = await original()
  const calls = ['open', 'stat', 'lstat', 'readdir', 'realpath'].map((name) => [
    name,
    onFat(fs[name]),
  ])
  return { ...fs, ...Object.fromEntries(calls) }
})

const capsule = (root) =>
  new App().use('/private', requireIdentity()).mount('/', serveFiles(root, { titan: true }))

test('a disk that ignores case gives a zone no other names', async () => {
  const app = capsule(`${makeTree({ 'fat/private/a.gmi': 'a', 'fat/open.gmi': 'o' })}/fat`)
  const others = ['/PRIVATE/a.gmi', '/Private/a', '/private./a', '/PRIVAT~1/a', '/OPEN']
  expect(await answersOf(app, ['/private/a', '/open', ...others])).toEqual({
    '/private/a': 60,
    '/open': 20,
    ...Object.fromEntries(others.map((path) => [path, 51])),
  })
  for (const path of ['/PRIVATE/a.gmi', '/PRIVATE/new'])
    assertStatus(await visitor(app).upload(path, 'new'), 50)
})

test('a disk that minds case serves both', async () => {
  const app = capsule(makeTree({ 'private/a.gmi': 'a', 'PRIVATE/a.gmi': 'A', 'v1./a~1.gmi': 'v' }))
  expect(await answersOf(app, ['/private/a', '/PRIVATE/a', '/v1./a~1'])).toEqual({
    '/private/a': 60,
    '/PRIVATE/a': 20,
    '/v1./a~1': 20,
  })
})

test("a new name with accents is found at once, even if its folder's time does not show it", async () => {
  const root = makeTree({ 'é.gmi': 'old' })
  const app = capsule(root)
  utimesSync(root, 1, 1)
  assertStatus(await visitor(app).get('/%C3%A9'), 20)
  writeFileSync(`${root}/è.gmi`, 'new')
  utimesSync(root, 1, 1)
  assertStatus(await visitor(app).get('/%C3%A8'), 20)
})
