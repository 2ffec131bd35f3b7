import { setTimeout as sleep } from 'node:timers/promises'
import { type Database, isSqliteError } from './driver.ts'

const BUSY_LIMIT_MS = 10_000

/** BEGIN alone takes no lock, so a reader also asks for something from the file. */
const LOCKS = { read: 'BEGIN; PRAGMA user_version', write: 'BEGIN IMMEDIATE' }

type Lock = keyof typeof LOCKS

/**
 * Starts a transaction, and must come before any prepared statement runs. libsql leaves such a
 * statement unfinished when it meets a lock, which ties the connection to an old view of the file.
 */
export function takeLock(database: Database, lock: Lock): void {
  undoingOnFailure(database, () => database.exec(LOCKS[lock]))
}

export function underLock<T>(database: Database, lock: Lock, work: () => T): T {
  takeLock(database, lock)
  return undoingOnFailure(database, () => {
    const result = work()
    database.exec('COMMIT')
    return result
  })
}

export function undoingOnFailure<T>(database: Database, work: () => T): T {
  try {
    return work()
  } catch (error) {
    try {
      database.exec('ROLLBACK')
    } catch {
      // After some failures SQLite has done so already.
    }
    throw error
  }
}

/** Waits for another process's lock here, since SQLite's own waiting does not cover every case. */
export async function whenFree<T>(work: () => T): Promise<T> {
  const deadline = performance.now() + BUSY_LIMIT_MS
  for (;;) {
    try {
      return work()
    } catch (error) {
      if (!isSqliteError(error, 'BUSY')) throw error
      if (performance.now() > deadline)
        throw new Error(`Another process has held the store's lock for ${BUSY_LIMIT_MS} ms`)
      await sleep(1 + Math.random() * 4)
    }
  }
}
