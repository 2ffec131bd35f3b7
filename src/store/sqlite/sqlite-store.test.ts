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
