// Paths are parted by backslashes here, as on Windows, and the drive C: stands for the disk's root.
import { expect, test, vi } from 'vitest'
import { serveFiles } from '../files/index.ts'
import { App } from '../index.ts'
import { visitor } from '../testing/index.ts'

const { makeFolder, translating } = await vi.hoisted(async () => {
  const { mkdirSync, mkdtempSync, realpathSync, writeFileSync } = process.getBuiltinModule('fs')
  const toWindows = (path) => `C:${path.replaceAll('/', '\\')}`
  const toDisk = (path) =>
    typeof path === 'string' ? path.replace(/^C:/, '').replaceAll('\\', '/') : path
  function makeFolder(files) {
    const root = realpathSync(mkdtempSync(`${process.env.XDG_DATA_HOME}/folder-`))
    for (const [name, text] of Object.entries(files)) {
      mkdirSync(`${root}/${name}`.replace(/[^/]*$/, ''), { recursive: true })
      writeFileSync(`${root}/${name}`, text)
    }
    return toWindows(root)
  }
  function translating(fs) {
    const names = ['openSync', 'statSync', 'lstatSync', 'existsSync', 'readdirSync']
    const calls = names.map((name) => [name, (path, ...rest) => fs[name](toDisk(path), ...rest)])
    const native = (path) => toWindows(fs.realpathSync.native(toDisk(path)))
    return { ...fs, ...Object.fromEntries(calls), realpathSync: { native } }
  }
  Object.defineProperty(process, 'platform', { value: 'win32' })
  return { makeFolder, translating }
})
vi.mock('node:path', async (original) => (await original()).win32)
vi.mock('node:fs', async (original) => translating(await original()))

test.each([
  ['/posts/', 'posts/bundle/index.md', 'bundle/'],
  ['/', '_posts/2024-01-02-a.md', '/2024/01/02/a.html'],
  ['/', 'news/_posts/2024/2024-01-02-a.md', 'news/_posts/2024/2024-01-02-a'],
])('%s lists %s as %s', async (path, file, link) => {
  const root = makeFolder({ [file]: '---\ntitle: Tea\ndate: 2024-01-02\n---\nText.' })
  const reader = visitor(new App().mount('/', serveFiles(root)))
  expect(await (await reader.get(path)).text()).toContain(`=> ${link} 2024-01-02 Tea\n`)
  expect(await (await reader.click('2024-01-02 Tea')).text()).toContain('Text.')
})
