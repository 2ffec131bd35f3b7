import { readdirSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { expect, test } from 'vitest'

const table = readFileSync('ARCHITECTURE.md', 'utf8').matchAll(/^\| (`\w+\/`.*?) \|/gm)
const rows = [...table].map(([, cell]) => cell.match(/\w+(?=\/)/g))

const sources = readdirSync('src', { recursive: true }).filter((path) =>
  /(?<!\.test(-d)?)\.ts$/.test(path),
)
const imports = sources.flatMap((from) =>
  [...readFileSync(join('src', from), 'utf8').matchAll(/(?:from |import\()'([^']+)'/g)].map(
    ([, to]) => ({ from, to: to.startsWith('.') ? join(dirname(from), to) : to }),
  ),
)

// The main entry point gathers the server and what lies below it.
const folderOf = (path) => (path === 'index.ts' ? 'server' : path.split('/')[0])
const rowOf = (path) => rows.findIndex((row) => row.includes(folderOf(path)))

test('the table of layers names every folder, and no other', () => {
  expect(rows.flat().sort()).toEqual([...new Set(sources.map(folderOf))].sort())
})

test('imports run down the table', () => {
  const across = imports.filter(
    ({ from, to }) => sources.includes(to) && folderOf(from) !== folderOf(to),
  )
  expect(across.length).toBeGreaterThan(100)
  expect(across.filter(({ from, to }) => rowOf(to) <= rowOf(from))).toEqual([])
})

test('what tells of pages has no way to the disk but pages/', () => {
  const tellsOfPages = /^(files|gateways|web|cli\/checks)\//
  // These work on the server's own files, and on no served folder.
  const exempt = ['files/uploads/history.ts', 'gateways/pinned-script.ts', 'cli/checks/config.ts']
  const opensFiles = /^node:fs|^disk\/(read-file|file-body)|^pages\/(folder|children|destination)/
  const ways = imports.filter(({ from, to }) => tellsOfPages.test(from) && opensFiles.test(to))
  expect([...new Set(ways.map(({ from }) => from))].sort()).toEqual(exempt.sort())
})
