import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { dirname } from 'node:path'
import { describe, expect, test, vi } from 'vitest'
import { makeFolder } from '../../../test/support/folders.ts'
import { open, put } from '../../../test/support/raw-client.ts'
import { race } from '../../../test/support/rival.ts'
import { serving } from '../../../test/support/serving.ts'
import { App } from '../../index.ts'
import { visitor } from '../../testing/index.ts'
import { serveFiles } from '../index.ts'

vi.mock('node:fs/promises', async (original) =>
  (await import('../../../test/support/rival.ts')).withRival(await original()),
)

const textOf = (path) => (existsSync(path) ? readFileSync(path, 'utf8') : undefined)
const versionsIn = (folder) =>
  existsSync(folder) ? readdirSync(folder).map((name) => textOf(`${folder}/${name}`)) : []

/** The distinct ends of an upload, when `change` comes before each of its steps up to the lock. */
async function outcomes({ path, file, files = {}, body = 'mine', mime }, change) {
  const ends = new Map()
  for (let calls = 0; ; calls++) {
    const [root, history] = [makeFolder(files), makeFolder()]
    const options = { list: true, titan: { history, delete: true } }
    const author = visitor(new App().mount('/', serveFiles(root, options)))
    let hasActed = false
    const act = () => {
      hasActed = !existsSync(`${history}/.lock`)
      if (hasActed) change(`${root}/${file}`)
    }
    const { status } = await race(calls, act, () => author.upload(path, body, { mime }))
    if (!hasActed) return [...ends.values()]
    const end = { status, page: textOf(`${root}/${file}`), kept: versionsIn(`${history}/${file}`) }
    ends.set(JSON.stringify(end), end)
  }
}

const write = (text) => (path) => {
  mkdirSync(dirname(path), { recursive: true })
  writeFileSync(path, text)
}

test.each([
  { path: '/a', file: 'a.gmi' },
  { path: '/d/e/a', file: 'd/e/a.gmi' },
  { path: '/d/', file: 'd/index.gmi' },
  { path: '/d/', file: 'd/index.gmi', files: { 'd/': '' } },
  { path: '/%C3%A9/%C3%A8', file: 'é/è.gmi' },
])('an upload to $path replaces and keeps a page that is made meanwhile', async (upload) => {
  expect(await outcomes(upload, write('theirs'))).toEqual([
    { status: 30, page: 'mine', kept: ['theirs'] },
  ])
})

test.each([
  { path: '/a', file: 'a.gmi', mime: 'text/plain' },
  { path: '/a.md', file: 'a.md', mime: 'text/gemini' },
  { path: '/a.txt', file: 'a.txt', mime: 'text/plain' },
])('an upload to $path makes a page anew that is deleted meanwhile', async (upload) => {
  expect(await outcomes({ ...upload, files: { [upload.file]: 'old' } }, rmSync)).toEqual([
    { status: 30, page: 'mine', kept: [] },
  ])
})

test('a deletion either misses or keeps a page that is made meanwhile', async () => {
  expect(await outcomes({ path: '/a', file: 'a.gmi', body: '' }, write('theirs'))).toEqual([
    { status: 30, page: undefined, kept: ['theirs'] },
    { status: 51, page: 'theirs', kept: [] },
  ])
})

test.each([
  { mime: 'text/plain', theirs: '---\ntitle: Theirs\n---\n' },
  { mime: 'text/html', theirs: 'theirs' },
])('an upload of $mime does not damage a page that is made meanwhile', async ({ mime, theirs }) => {
  expect(await outcomes({ path: '/a', file: 'a.gmi', mime }, write(theirs))).toEqual([
    { status: 50, page: theirs, kept: [] },
  ])
})

test('an upload does not lose front matter that its page gains meanwhile', async () => {
  const theirs = '---\ntitle: Theirs\n---\n'
  const upload = { path: '/a', file: 'a.gmi', files: { 'a.gmi': 'old' }, mime: 'text/plain' }
  expect(await outcomes(upload, write(theirs))).toEqual([{ status: 50, page: theirs, kept: [] }])
})

test('an upload whose address comes to name a folder is told to try again', async () => {
  const below = (path) => write('child')(`${dirname(path)}/child.gmi`)
  expect(await outcomes({ path: '/a', file: 'a/index.gmi' }, below)).toEqual([
    { status: 40, page: undefined, kept: [] },
  ])
})

test.each(['mine', ''])(
  'an upload of %j whose turn is taken over changes nothing',
  async (body) => {
    for (let calls = 0; ; calls++) {
      const [root, history] = [makeFolder({ 'a.gmi': 'older' }), makeFolder()]
      const titan = { history, delete: true, versions: 1 }
      const app = new App().mount('/', serveFiles(root, { titan }))
      await visitor(app).upload('/a', 'old')
      let hasActed = false
      // While the old version is being synced, which is where a slow disk holds a process up.
      const takeOver = () => {
        hasActed = readdirSync(`${history}/a.gmi`).length > 1
        if (!hasActed) return
        writeFileSync(`${history}/.lock`, String(process.ppid))
        writeFileSync(`${root}/a.gmi`, 'theirs')
      }
      const { status } = await race(calls, takeOver, () => visitor(app).upload('/a', body))
      if (!hasActed) continue
      expect([status, textOf(`${root}/a.gmi`)]).toEqual([40, 'theirs'])
      return expect(versionsIn(`${history}/a.gmi`)).toEqual(['older'])
    }
  },
)

describe('an upload that waits for its turn', () => {
  async function heldUp(limits) {
    const root = makeFolder({ 'a.gmi': 'old' })
    const history = makeFolder({ '.lock': String(process.ppid) })
    const ended = vi.fn()
    const app = new App()
      .use((_, next) => next().finally(ended))
      .mount('/', serveFiles(root, { titan: { history, delete: true } }))
    const server = await serving(app, limits)
    async function release() {
      rmSync(`${history}/.lock`)
      await expect.poll(() => ended, { timeout: 5000 }).toHaveBeenCalled()
      return { page: textOf(`${root}/a.gmi`), kept: versionsIn(`${history}/a.gmi`) }
    }
    return { root, server, release }
  }

  test.each(['mine', ''])('changes nothing once %j has been answered as failed', async (body) => {
    const { server, release } = await heldUp({ handlerTimeout: 200 })
    expect((await put(server.port, '/a', body)).status).toBe(42)
    expect(await release()).toEqual({ page: 'old', kept: [] })
  })

  test('is saved though its author has left', async () => {
    const { root, server, release } = await heldUp()
    const { socket, tcp } = await open(server.port)
    socket.write('titan://localhost/a;size=4\r\nmine')
    await expect.poll(() => versionsIn(root), { timeout: 5000 }).toContain('mine')
    tcp.resetAndDestroy()
    await expect.poll(() => server.openConnections, { timeout: 5000 }).toBe(0)
    expect(await release()).toEqual({ page: 'mine', kept: ['old'] })
  })
})
