import { readFileSync, statSync, writeFileSync } from 'node:fs'
import Database from 'libsql'
import { expect, test } from 'vitest'
import { makeFolder } from '../../../test/support/folders.ts'
import { projectRoot, start } from '../../../test/support/processes.ts'
import { storeContract } from '../../../test/support/store-contract.ts'
import { sqliteStore } from '../index.ts'

const newPath = () => `${makeFolder()}/store.sqlite`

storeContract(() => sqliteStore(newPath()))

function startCounting(path, times) {
  const script = `
    import { writeSync } from 'node:fs'
    import { sqliteStore } from 'propus/store'
    const store = sqliteStore(process.argv[1])
    for (let i = 0; i < ${times}; i++) writeSync(1, await store.update('n', (n = 0) => n + 1) + '\\n')`
  return start(process.execPath, ['--input-type=module', '-e', script, path], { cwd: projectRoot })
}

test('processes that start together lose no update', async () => {
  const path = newPath()
  const counters = [1, 2, 3].map(() => startCounting(path, 100))
  await Promise.all(counters.map(({ exited }) => exited))
  expect(counters.map(({ stderr }) => stderr).join('')).toBe('')
  expect(await sqliteStore(path).get('n')).toBe(300)
  expect(statSync(path).mode & 0o777).toBe(0o600)
})

test('what was acknowledged survives kill -9', async () => {
  const path = newPath()
  for (const target of [20, 60, 100]) {
    const counter = startCounting(path, 1e6)
    await counter.printed(new RegExp(`(.*\\n){${target}}`))
    counter.child.kill('SIGKILL')
    await counter.exited
    const acknowledged = Number(counter.stdout.trim().split('\n').at(-1))
    expect([0, 1]).toContain((await sqliteStore(path).get('n')) - acknowledged)
  }
})

const withBytes = (change) => (bytes) => change(Buffer.from(bytes))

test.each([
  ['newer', withBytes((bytes) => bytes.fill(9, 63, 64)), 'format 9 is newer'],
  ['foreign', withBytes((bytes) => bytes.fill(1, 68, 72)), 'some other program'],
  ['not SQLite', () => Buffer.from('hello '.repeat(100)), 'damaged'],
  ['cut short', (bytes) => bytes.subarray(0, 6000), 'damaged'],
  ['overwritten', withBytes((bytes) => bytes.fill(0xff, 4096, 8192)), 'damaged'],
])('a store that is %s gives a clear error and is left untouched', async (_, spoil, message) => {
  const original = newPath()
  const store = sqliteStore(original)
  await store.set('a', 1)
  await store.close()
  const [path, bytes] = [newPath(), spoil(readFileSync(original))]
  writeFileSync(path, bytes)
  await expect(sqliteStore(path).set('a', 2)).rejects.toThrow(new RegExp(`${path}: .*${message}`))
  expect(readFileSync(path).equals(bytes)).toBe(true)
})

test('a store in format 1 opens', async () => {
  const path = newPath()
  new Database(path).exec(`
    CREATE TABLE entries (key TEXT PRIMARY KEY, value TEXT NOT NULL, expires INTEGER);
    INSERT INTO entries VALUES ('a\\"b', '{"n":1}', NULL), ('old', '1', 1);
    PRAGMA application_id = 1347571795; PRAGMA user_version = 1;`)
  const store = sqliteStore(path)
  expect([await store.get('a"b'), await store.get('old')]).toEqual([{ n: 1 }, undefined])
})

test('writes that come together share a commit, and one that fails spoils no other', async () => {
  const path = newPath()
  const store = sqliteStore(path)
  await store.set('first', 0)
  const before = statSync(`${path}-wal`).size
  const writes = Array.from({ length: 100 }, (_, at) =>
    store.update(`${at}`, () => (at === 50 ? JSON.parse('{') : at)),
  )
  const failed = (await Promise.allSettled(writes)).filter(({ status }) => status === 'rejected')
  expect([
    failed.length,
    await store.get('49'),
    await store.get('50'),
    await store.get('51'),
  ]).toEqual([1, 49, undefined, 51])
  // Each commit adds at least a page of 4 KiB to the log.
  expect(statSync(`${path}-wal`).size - before).toBeLessThan(10 * 4096)
})

test('a read sees a write that was not waited for, but does not wait behind one that is held up', async () => {
  const path = newPath()
  const store = sqliteStore(path)
  store.set('a', 1)
  expect(await store.get('a')).toBe(1)

  const holder = start(
    process.execPath,
    [
      '-e',
      `
    new (require('libsql'))(process.argv[1]).exec('BEGIN IMMEDIATE'); console.log('locked'); process.stdin.resume()`,
      path,
    ],
    { cwd: projectRoot },
  )
  await holder.printed(/locked/)
  const writing = store.set('a', 2)
  await new Promise(setImmediate)
  expect(await store.get('a')).toBe(1)
  holder.child.stdin.end()
  await writing
  expect(await store.get('a')).toBe(2)
})

test('opening a store takes no report of the process, which would look up every peer', async () => {
  const script = `
    import { sqliteStore } from 'propus/store'
    process.report.getReport = () => process.exit(3)
    await sqliteStore(process.argv[1]).set('a', 1)`
  const { exited } = start(process.execPath, ['--input-type=module', '-e', script, newPath()], {
    cwd: projectRoot,
  })
  expect(await exited).toBe(0)
})
