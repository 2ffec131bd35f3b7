import Database from 'libsql'
import { expect, test, vi } from 'vitest'
import { makeFolder } from '../../../test/support/folders.ts'
import { underLock } from './locks.ts'

test.each(['read', 'write'])('no statement runs until the %s lock is held', (lock) => {
  const path = `${makeFolder()}/store.sqlite`
  const [database, other] = [new Database(path), new Database(path)]
  const work = vi.fn(() => 'done')
  other.exec('BEGIN EXCLUSIVE')
  expect(() => underLock(database, lock, work)).toThrow('database is locked')
  expect(work).not.toHaveBeenCalled()
  other.exec('ROLLBACK')
  expect(underLock(database, lock, work)).toBe('done')
  expect(database.inTransaction).toBe(false)
})
