import * as fs from 'node:fs'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { answersOf, FROM_AFAR, makeTree } from '../../test/support/capsule.ts'
import { skip, skipNow } from '../../test/support/clock.ts'
import { hasProc } from '../../test/support/processes.ts'
import { createIdentity } from '../client/index.ts'
import { serveFiles } from '../files/index.ts'
import { App } from '../index.ts'
import { requireIdentity } from '../middleware/index.ts'
import { SITE_LIMITS } from './limits.ts'

const calls = vi.hoisted(() => ({ count: 0, longest: 0, onOpen() {} }))
vi.mock('node:fs', async (original) => {
  const real = await original()
  const counted =
    (name) =>
    (...args) => {
      calls.count++
      calls.longest = Math.max(calls.longest, `${args[0]}`.length)
      if (name === 'openSync') calls.onOpen(args[0])
      return real[name](...args)
    }
  const names = ['openSync', 'statSync', 'lstatSync', 'readdirSync']
  return { ...real, ...Object.fromEntries(names.map((name) => [name, counted(name)])) }
})

const posts = (count, folder = '') =>
  Object.fromEntries(
    Array.from({ length: count }, (_, at) => [
      `${folder}${1000 + at}-01-01-a.md`,
      `---\ntitle: Post ${at}\ntags: [tea]\n---\nText`,
    ]),
  )

function blog(files, options) {
  const root = makeTree(files)
  const app = new App().mount('/', serveFiles(root, options))
  const textOf = async (path, more) => (await app.request(path, { ...FROM_AFAR, ...more })).text()
  return { root, app, textOf }
}

async function callsDuring(work) {
  const before = calls.count
  await work()
  return calls.count - before
}

describe.runIf(hasProc)('on a disk that reports changes', () => {
  test.each(['/', '/atom.xml', '/tags/', '/tags/tea', '/tags/none', '/1005-01-01-a'])(
    '%s is made once, and its posts are not looked at again',
    async (path) => {
      const { textOf } = blog({ ...posts(300), '_footer.gmi': '=> {previous}\n=> {next}' })
      const first = await textOf(path)
      await skip(30_000)
      expect(await callsDuring(async () => expect(await textOf(path)).toBe(first))).toBeLessThan(60)
    },
  )

  test('after an edit, that post alone is read again', async () => {
    const { root, textOf } = blog(posts(300))
    await textOf('/')
    fs.writeFileSync(`${root}/1007-01-01-a.md`, '# Edited')
    await skip(0)
    const count = await callsDuring(async () => expect(await textOf('/')).toContain('Edited'))
    expect(count).toBeLessThan(60)
  })

  test("a flood of events hides no other site's change, and its own site is watched again later", async () => {
    const [noisy, quiet] = [blog({ ...posts(300), 'a.txt': '', 'b.txt': '' }), blog(posts(3))]
    const edit = async ({ root, textOf }, title) => {
      fs.writeFileSync(`${root}/1001-01-01-a.md`, `# ${title}`)
      await skip(0)
      expect(await textOf('/')).toContain(title)
    }
    for (const { textOf } of [noisy, quiet]) await textOf('/')
    for (let count = 0; count < 17_000; count++)
      fs.utimesSync(`${noisy.root}/${count % 2 ? 'a' : 'b'}.txt`, 1, 1)
    await edit(quiet, 'Lost event')
    await edit(noisy, 'After the flood')

    const callsLater = async (milliseconds) => {
      await skip(milliseconds)
      return callsDuring(() => noisy.textOf('/'))
    }
    expect(await callsLater(1000)).toBeGreaterThan(300)
    await callsLater(60_000)
    expect(await callsLater(1000)).toBeLessThan(60)
    await edit(noisy, 'Watched again')
  })

  test("a program's call sees what it has just written, also in a large site", async () => {
    const { root, app } = blog(posts(300))
    await app.request('/')
    fs.writeFileSync(`${root}/2024-01-01-a.gmi`, '# Newest')
    expect(await (await app.request('/')).text()).toContain('Newest')
  })

  test('a folder that is swapped during the first scan is followed', async () => {
    const { root, textOf } = blog({ 'a/sub/old.gmi': '', 'z/y/x/': '' })
    const next = makeTree({ 'sub/2024-01-01-a.gmi': '# New' })
    onTestFinished(() => Object.assign(calls, { onOpen() {} }))
    calls.onOpen = (path) => {
      if (path !== `${root}/z/y/x` || !fs.existsSync(next)) return
      fs.renameSync(`${root}/a`, `${makeTree({})}/gone`)
      fs.renameSync(next, `${root}/a`)
      // The scan now yields, and so hears of the swap before it has ended.
      skipNow(10)
    }
    fs.mkdirSync(`${root}/z/y/x/w`)
    await textOf('/')
    await skip(0)
    expect(await textOf('/a/sub/')).toContain('New')
  })

  test('a folder that is removed and made anew is still followed', async () => {
    const { root, textOf } = blog(posts(3, 'log/'))
    for (const title of ['One', 'Two', 'Three']) {
      await textOf('/log/')
      fs.rmSync(`${root}/log`, { recursive: true })
      fs.mkdirSync(`${root}/log`)
      await skip(0)
      await textOf('/log/')
      fs.writeFileSync(`${root}/log/2024-01-01-a.gmi`, `# ${title}`)
      await skip(0)
      expect(await textOf('/log/')).toContain(title)
    }
  })
})

describe('a change that no event tells of shows within half a second', () => {
  test('when the watches have run out', async () => {
    const limits = { ...SITE_LIMITS }
    onTestFinished(() => Object.assign(SITE_LIMITS, limits))
    SITE_LIMITS.watches = 1
    const { root, textOf } = blog(posts(300, 'log/'))
    await textOf('/log/')
    fs.writeFileSync(`${root}/log/1007-01-01-a.md`, '# Edited')
    await skip(500)
    expect(await textOf('/log/')).toContain('Edited')
  })

  test('when a post is written by way of a hard link', async () => {
    const other = `${makeTree({ 'a.md': '# First' })}/a.md`
    const { root, textOf } = blog(posts(300))
    fs.linkSync(other, `${root}/2024-01-01-a.md`)
    await textOf('/')
    fs.writeFileSync(other, '# Edited')
    await skip(500)
    expect(await textOf('/')).toContain('Edited')
  })

  test.each(['current/site', 'one/site'])('when a deploy swaps a folder above %s', async (path) => {
    const base = makeTree({
      'one/site/2024-01-01-a.gmi': '# One',
      'two/site/2024-01-01-a.gmi': '# Two',
      current: '-> one',
      next: '-> two',
    })
    const app = new App().mount('/', serveFiles(`${base}/${path}`))
    const front = async () => (await app.request('/', FROM_AFAR)).text()
    expect(await front()).toContain('One')
    if (path === 'one/site') {
      fs.renameSync(`${base}/one`, `${base}/old`)
      fs.renameSync(`${base}/two`, `${base}/one`)
    } else fs.renameSync(`${base}/next`, `${base}/current`)
    await skip(500)
    expect(await front()).toContain('Two')
  })

  test.each([0, SITE_LIMITS.watches])(
    'when a footer becomes readable, with %i watches',
    async (site) => {
      const limits = { ...SITE_LIMITS }
      onTestFinished(() => Object.assign(SITE_LIMITS, limits))
      SITE_LIMITS.watches = site
      const { root, textOf } = blog(
        { 'a.md': '# A', '_footer.gmi': 'Foot' },
        { worldReadable: true },
      )
      fs.chmodSync(`${root}/a.md`, 0o644)
      fs.chmodSync(`${root}/_footer.gmi`, 0o600)
      expect(await textOf('/a')).toBe('# A\n')
      fs.chmodSync(`${root}/_footer.gmi`, 0o644)
      await skip(500)
      expect(await textOf('/a')).toContain('Foot')
    },
  )

  test('when a step of a symlink in a zone comes to lead elsewhere', async () => {
    const files = { 'v1/a.gmi': '', 'v2/a.gmi': '', '.now': '-> v1', '.next': '-> v2' }
    const { root, app } = blog({ ...files, 'private/now': '-> ../.now' })
    app.use('/private', requireIdentity())
    expect((await app.request('/v2/a', FROM_AFAR)).status).toBe(20)
    fs.renameSync(`${root}/.next`, `${root}/.now`)
    await skip(500)
    expect((await app.request('/v2/a', FROM_AFAR)).status).toBe(60)
  })

  test("when the tool's config changes", async () => {
    const base = makeTree({ 'hugo.toml': 'title = "One"', 'content/a.md': '# A' })
    const app = new App().mount('/', serveFiles(`${base}/content`))
    await app.request('/', FROM_AFAR)
    fs.writeFileSync(`${base}/hugo.toml`, 'title = "Second"')
    await skip(500)
    expect(await (await app.request('/', FROM_AFAR)).text()).toContain('# Second')
  })
})

test('a remembered list gains a post on its day, and loses one when it expires', async () => {
  onTestFinished(() => vi.useRealTimers())
  const { app, textOf } = blog({
    '2130-01-02-a.gmi': '# Coming',
    '2024-01-01-b.md': '---\ntitle: Going\nexpiryDate: 2131-01-01\n---\n',
  })
  const seen = []
  for (const now of ['2130-01-01', '2130-01-02', '2131-01-01']) {
    vi.setSystemTime(now)
    const { status } = await app.request('/2024-01-01-b', FROM_AFAR)
    seen.push([...(await textOf('/')).match(/Coming|Going/g), status])
  }
  expect(seen).toEqual([
    ['Going', 20],
    ['Coming', 'Going', 20],
    ['Coming', 51],
  ])
})

test('a list is remembered for each kind of visitor, and their rule is asked each time', async () => {
  const { app, textOf } = blog(posts(300))
  const allowed = new Set(['ann'])
  app.use('/1007-01-01-a', requireIdentity({ allow: ({ name }) => allowed.has(name) }))
  const [ann, bo] = await Promise.all(['ann', 'bo'].map((name) => createIdentity(name)))
  const sees = async (identity) => (await textOf('/', { identity })).includes('Post 7\n')
  expect([await sees(ann), await sees(bo), await sees(undefined)]).toEqual([true, false, false])
  allowed.clear()
  allowed.add('bo')
  expect(await Promise.all([ann, bo, undefined].map(sees))).toEqual([false, true, false])
})

test("a visitor whose rule never answers holds up nobody else's list", async () => {
  const { app, textOf } = blog(posts(10))
  const allow = vi.fn(() => new Promise(() => {}))
  app.use('/1007-01-01-a', requireIdentity({ allow }))
  textOf('/', { identity: await createIdentity('ann') })
  await expect.poll(() => allow).toHaveBeenCalled()
  expect(await textOf('/')).toContain('Post 6')
})

test('a search that a deploy overtakes is told to come again', async () => {
  const base = makeTree({ ...posts(300, 'one/'), 'two/': '', current: '-> one', next: '-> two' })
  const app = new App().mount('/', serveFiles(`${base}/current`, { search: true }))
  onTestFinished(() => Object.assign(calls, { onOpen() {} }))
  calls.onOpen = (path) => {
    if (!path.endsWith('1100-01-01-a.md') || !fs.existsSync(`${base}/next`)) return
    fs.renameSync(`${base}/next`, `${base}/current`)
    app.request('/')
  }
  expect((await app.request('/search?text')).status).toBe(44)
})

test.runIf(hasProc)("a tool's config counts as soon as it appears", async () => {
  const { root, app } = blog({ 'a.md': '# A' })
  expect((await app.request('/', FROM_AFAR)).status).toBe(51)
  fs.mkdirSync(`${root}/.obsidian`)
  await skip(0)
  expect((await app.request('/', FROM_AFAR)).status).toBe(20)
})

test("a tool's own folders get no page", async () => {
  const { app } = blog({ '_config.yml': '', '_site/d/a.md': '', 'node_modules/d/a.md': '' })
  expect(Object.values(await answersOf(app, ['/_site/', '/node_modules/']))).toEqual([51, 51])
})

test.each(['/', '/search?text'])('work on %s stops when its reader leaves', async (path) => {
  const { app, textOf } = blog(posts(900), { search: true })
  const leaving = new AbortController()
  const read = new Set()
  calls.onOpen = (name) => name.endsWith('-a.md') && read.add(name).size === 100 && leaving.abort()
  onTestFinished(() => Object.assign(calls, { onOpen() {} }))
  await expect(app.request(path, { signal: leaving.signal })).rejects.toThrow('aborted')
  for (let turn = 0; turn < 100; turn++) await skip(0)
  // So many pages are read at once.
  expect(read.size).toBeLessThanOrEqual(100 + 64)
  expect((await textOf(path)).match(/^=> .*Post \d+/gm)).toHaveLength(path === '/' ? 900 : 20)
})

test('two folders with 1,000 symlinks to each other are listed, and each symlink is a name', async () => {
  const links = (from, to) =>
    Array.from({ length: 1000 }, (_, at) => [`${from}/link${at}`, `-> ../${to}`])
  const files = Object.fromEntries([...links('a', 'b'), ...links('b', 'a')])
  const { app, textOf } = blog({ ...files, 'a/x.gmi': 'x', 'b/y.gmi': 'y' }, { list: true })
  app.use('/b/link999/x', requireIdentity())
  expect((await textOf('/a/')).match(/^=> link/gm)).toHaveLength(1000)
  expect(await answersOf(app, ['/a/x', '/b/y', '/b/link1/link2/y'])).toEqual({
    '/a/x': 60,
    '/b/y': 20,
    '/b/link1/link2/y': 20,
  })
})

test('a file may lie 128 folders deep, and no deeper', async () => {
  const deep = (depth) => `${'d/'.repeat(depth)}a.gmi`
  const depths = [128, 129, 600]
  const { root, app } = blog(
    Object.fromEntries(
      depths.flatMap((depth) => [
        [deep(depth), 'a'],
        [`${depth}.gmi`, `-> ${deep(depth)}`],
      ]),
    ),
  )
  calls.longest = 0
  const paths = [`/${deep(128)}`, `/${deep(129)}`, '/128', '/129', '/600']
  expect(Object.values(await answersOf(app, paths))).toEqual([20, 51, 20, 51, 51])
  // Nothing is looked for on the way down to a file that is too deep.
  expect(calls.longest).toBeLessThan(root.length + deep(140).length)
})
