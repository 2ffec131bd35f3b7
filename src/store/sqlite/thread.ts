// One connection to a store's file. It runs as a thread, so that no request waits while it waits for the disk.

import { answerCalls } from '../../runtime/answer.ts'
import type { Range } from '../json-store.ts'
import type { Database } from './driver.ts'
import { type FileOptions, openStoreFile } from './file.ts'
import { takeLock, underLock, undoingOnFailure, whenFree } from './locks.ts'
import { createOrder, prepareList } from './order.ts'

/** Each write clears a few expired entries, so that they never pile up and no timer is needed. */
const SWEPT_PER_WRITE = 8

/** With no text, the key is deleted. */
export interface Write {
  key: string
  text: string | undefined
  ttl: number | undefined
}

function prepare(database: Database) {
  return {
    database,
    list: prepareList(database),
    read: database.prepare(
      'SELECT value FROM entries WHERE key = ? AND (expires IS NULL OR expires > ?)',
    ),
    write: database.prepare('INSERT OR REPLACE INTO entries VALUES (?, ?, ?)'),
    remove: database.prepare('DELETE FROM entries WHERE key = ?'),
    sweep: database.prepare(
      'DELETE FROM entries WHERE rowid IN (SELECT rowid FROM entries WHERE expires <= ? LIMIT ?)',
    ),
  }
}

let sql: ReturnType<typeof prepare>

function liveText(key: string): string | undefined {
  return sql.read.all(key, Date.now())[0]?.value as string | undefined
}

function reading<T>(work: () => T): Promise<T> {
  return whenFree(() => underLock(sql.database, 'read', work))
}

const methods = {
  async open(path: string, options: FileOptions) {
    const database = await openStoreFile(path, options)
    sql = await whenFree(() => prepare(database))
  },

  read: (key: string) => reading(() => liveText(key)),

  list: (range: Range) => reading(() => sql.list(range)),

  createOrder: () => whenFree(() => createOrder(sql.database)),

  /** Takes the lock, which is held until `commit`, and gives what these keys hold. */
  async begin(keys: string[]) {
    await whenFree(() => takeLock(sql.database, 'write'))
    return undoingOnFailure(sql.database, () => new Map(keys.map((key) => [key, liveText(key)])))
  },

  commit(writes: Write[]) {
    undoingOnFailure(sql.database, () => {
      for (const { key, text, ttl } of writes) {
        if (text === undefined) sql.remove.run(key)
        else sql.write.run(key, text, ttl === undefined ? null : Date.now() + ttl)
      }
      sql.sweep.run(Date.now(), writes.length * SWEPT_PER_WRITE)
      sql.database.exec('COMMIT')
    })
  },

  close() {
    // So that the main file alone is a whole copy once the server has stopped.
    sql.database.exec('PRAGMA wal_checkpoint(TRUNCATE)')
    sql.database.close()
  },
}

export type SqliteApi = typeof methods

answerCalls(methods)
