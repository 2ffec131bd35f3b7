import {
  chmodSync,
  existsSync,
  readdirSync,
  readlinkSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs'
import { expect, test } from 'vitest'
import { makeFolder } from '../../../test/support/folders.ts'
import { propus, startPropus } from '../../../test/support/processes.ts'
import { get, put } from '../../../test/support/raw-client.ts'
import { loadDriver } from '../../store/sqlite/driver.ts'

const APP = `
  import { App } from 'propus'
  export default new App()
    .get('/move', async (c) => {
      const [, moves] = await c.store.updateMany(['left', 'moves', 'pad'], ([left = 0, moves = 0]) =>
        [left - 1, moves + 1, String(moves).repeat(5000)])
      return moves
    })
    .get('/read', async (c) => [await c.store.get('left'), await c.store.get('moves')].join())`

const CONFIG = `listen = "127.0.0.1"
  data-dir = "data"
  workers = 2
  [[host]]
  name = "localhost"
  folder = "site"
  titan = true
  rate-limit.limit = 1000000
  path = [{ at = "/app", app = "app/app.ts" }, { at = "/", users = "home/*/site" }]`

test('a backup that is taken during writes is a data folder to start from', {
  timeout: 60_000,
}, async () => {
  const cwd = makeFolder({ 'propus.toml': CONFIG, 'app/app.ts': APP, 'site/': '', 'home/': '' })
  const server = await startPropus([], { cwd, detached: true })
  const [, token] = await server.printed(/the token (\w+)/)
  const upload = (port) => put(port, '/a', 'text', { parameters: `;token=${token}` })
  let [acknowledged, isOver] = [0, false]
  const move = async () => {
    acknowledged = Math.max(Number((await get(server.port, '/app/move')).text), acknowledged)
  }
  const change = async () => expect((await upload(server.port)).status).toBe(30)
  const writers = [move, move, move, change].map(async (write) => {
    while (!isOver) await write()
  })
  await expect.poll(() => acknowledged).toBeGreaterThan(20)
  await expect
    .poll(() => readdirSync(`${cwd}/data/history`, { recursive: true }).length)
    .toBeGreaterThan(4)
  const before = acknowledged
  const { code, stdout } = await propus(['backup', 'copies/one'], { cwd })
  const after = acknowledged
  isOver = true
  await Promise.all(writers)
  expect([code, stdout]).toEqual([
    0,
    expect.stringMatching(/^Copied .*data to .*one: \d+ files.*does not hold.*propus.toml/s),
  ])
  expect(after).toBeGreaterThan(before)

  const copy = `${cwd}/copies/one`
  expect(readdirSync(copy).sort()).toEqual([
    'certificates',
    'history',
    'store.sqlite',
    'titan-token',
  ])
  const names = ['.', 'store.sqlite', 'titan-token', 'certificates/localhost/key.pem']
  expect(names.map((name) => statSync(`${copy}/${name}`).mode & 0o777)).toEqual([
    0o700, 0o600, 0o600, 0o600,
  ])
  expect(statSync(`${cwd}/copies`).mode).toBe(statSync(`${cwd}/site`).mode)
  const versions = readdirSync(`${copy}/history`, { recursive: true })
  expect(versions.filter((name) => /\/\./.test(name))).toEqual([])
  expect(versions.filter((name) => /Z\.gmi$/.test(name)).length).toBeGreaterThan(0)

  const restored = await startPropus(['--data-dir', copy], { cwd, detached: true })
  const { text, certificate } = await get(restored.port, '/app/read')
  const [left, moves] = text.split(',').map(Number)
  expect([left + moves, moves >= before]).toEqual([0, true])
  expect(certificate.fingerprint256).toBe((await get(server.port, '/')).certificate.fingerprint256)
  expect((await upload(restored.port)).status).toBe(30)
})

test('it holds any other database with what its log has, and names what it cannot hold', async () => {
  const cwd = makeFolder({
    'data/inner/file': 'text',
    'propus.toml': `data-dir = "data"\nstore = "redis://:secret@127.0.0.1:1/2"
      [[host]]\nname = "a.test"\nfolder = "site"\ncert = "own.crt"\nkey = "data/own.key"`,
  })
  const Sqlite = loadDriver()
  const database = new Sqlite(`${cwd}/data/own.db`)
  database.exec(
    "PRAGMA journal_mode = WAL; CREATE TABLE notes (text); INSERT INTO notes VALUES ('kept')",
  )
  symlinkSync('../elsewhere', `${cwd}/data/out`)
  symlinkSync(`${cwd}/data/inner/file`, `${cwd}/data/in`)
  chmodSync(`${cwd}/data/inner`, 0o750)
  const { stdout } = await propus(['backup', 'copy'], { cwd })
  expect(stdout.replaceAll(cwd, '').split('\n').slice(1, 5)).toEqual([
    'The copy does not hold:',
    '  /elsewhere. The copy has only the symlink to it, out',
    '  The store, which is in Redis at 127.0.0.1:1. Back that up by its own means',
    '  /own.crt, which is part of a certificate of your own',
  ])
  expect(readdirSync(`${cwd}/copy`).sort()).toEqual(['in', 'inner', 'out', 'own.db'])
  expect([readlinkSync(`${cwd}/copy/in`), statSync(`${cwd}/copy/inner`).mode & 0o777]).toEqual([
    'inner/file',
    0o750,
  ])
  const copy = new Sqlite(`${cwd}/copy/own.db`)
  expect(copy.prepare('SELECT * FROM notes, pragma_journal_mode').all()).toEqual([
    { text: 'kept', journal_mode: 'wal' },
  ])
})

test.each([
  [['full'], /it is not empty/],
  [['full/file'], /not a directory/],
  [['data/copy'], /lies in the data folder/],
  [['site/copy'], /lies in a folder that is served/],
  [['home/ann/public/copy'], /lies in a folder that is served/],
  [['copy', '--data-dir', 'nothing'], /no data folder at .*nothing/],
])('it refuses %j', async (args, message) => {
  const cwd = makeFolder({
    'propus.toml': CONFIG,
    'data/a': '',
    'full/file': 'mine',
    'site/': '',
    'home/ann/public/': '',
  })
  symlinkSync('public', `${cwd}/home/ann/site`)
  const before = readdirSync(cwd, { recursive: true })
  expect(await propus(['backup', ...args], { cwd })).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(message),
  })
  expect(readdirSync(cwd, { recursive: true })).toEqual(before)
})

test('one that fails leaves nothing that could pass for a backup', async () => {
  const cwd = makeFolder({ 'data/a': 'fine' })
  writeFileSync(`${cwd}/data/store.sqlite`, `SQLite format 3\0${'junk'.repeat(2000)}`)
  const { code, stderr } = await propus(['backup', '--data-dir', 'data', 'copy'], { cwd })
  expect([code, stderr, existsSync(`${cwd}/copy`)]).toEqual([
    1,
    expect.stringMatching(/Cannot copy .*store.sqlite/),
    false,
  ])
})

test('a folder that is called backup is still served', async () => {
  const cwd = makeFolder({ 'backup/index.gmi': 'served' })
  const { port } = await startPropus(['backup', '--data-dir', 'data'], { cwd })
  expect((await get(port, '/')).text).toBe('served')
})
