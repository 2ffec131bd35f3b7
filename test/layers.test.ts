import { readdirSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { expect, test } from 'vitest'

const table = readFileSync('ARCHITECTURE.md', 'utf8').matchAll(/^\| (`\w+\/`.*?) \|/gm)
const rows = [...table].map(([, cell]) => cell.match(/\w+(?=\/)/g))

const sources = readdirSync('src', { recursive: true }).filter((path) =>
  /(?<!\.test(-d)?)\.ts$/.test(path),
)
const IMPORT = /(?:(import type [^']+)from |from |import\()'([^']+)'/g
const imports = sources.flatMap((from) =>
  [...readFileSync(join('src', from), 'utf8').matchAll(IMPORT)].map(([, type, to]) => ({
    from,
    to: to.startsWith('.') ? join(dirname(from), to) : to,
    isType: Boolean(type),
  })),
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

test('what tells of pages reaches their content by way of access/ alone', () => {
  const tellsOfPages = /^(files|gateways|web|cli\/checks)\//
  const exempt = [
    // These write or run a file whose rules have been passed.
    'files/uploads/destination.ts',
    'files/uploads/slot.ts',
    'gateways/pinned-script.ts',
    // These work on the server's own files, and on no served folder.
    'files/uploads/history.ts',
    'cli/checks/config.ts',
    // It holds every page, and each result is judged before it is shown.
    'files/search/search-index.ts',
  ]
  const opensFiles =
    /^node:fs|^disk\/(read-file|file-body|open-file)|^content\/content|^site\/(children|catalogue)/
  const ways = imports.filter(
    ({ from, to, isType }) => tellsOfPages.test(from) && opensFiles.test(to) && !isType,
  )
  expect([...new Set(ways.map(({ from }) => from))].sort()).toEqual(exempt.sort())
})
