import Database from 'libsql'
import { expect, test } from 'vitest'
import { makeFolder } from '../../../test/support/folders.ts'
import { openStoreFile } from './file.ts'

const OPTIONS = { isDurable: true, isChecked: false }
const newPath = () => `${makeFolder()}/store.sqlite`

test('a new file that is locked at the first try opens once it is free', async () => {
  const path = newPath()
  const other = new Database(path)
  other.exec('BEGIN EXCLUSIVE')
  const opening = openStoreFile(path, OPTIONS)
  other.exec('ROLLBACK')
  expect((await opening).prepare('PRAGMA journal_mode').all()).toEqual([{ journal_mode: 'wal' }])
})

test('a store that is locked at the first try goes on seeing what others write', async () => {
  const path = newPath()
  const other = await openStoreFile(path, OPTIONS)
  other.exec("INSERT INTO entries VALUES ('a', '1', NULL)")
  other.exec("PRAGMA locking_mode = EXCLUSIVE; INSERT INTO entries VALUES ('b', '2', NULL)")
  const opening = openStoreFile(path, OPTIONS)
  other.exec("PRAGMA locking_mode = NORMAL; INSERT INTO entries VALUES ('c', '3', NULL)")
  const keys = (await opening).prepare('SELECT count(*) AS count FROM entries')
  expect(keys.all()).toEqual([{ count: 3 }])
  other.exec("INSERT INTO entries VALUES ('d', '4', NULL)")
  expect(keys.all()).toEqual([{ count: 4 }])
})
