import { closeSync, existsSync, mkdirSync, openSync } from 'node:fs'
import { dirname } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import type Libsql from 'libsql'
import { causeOf, errorCode } from '../../disk/errors.ts'

export type Database = Libsql.Database

/** "PRPS", in SQLite's header field for the program that a file belongs to. */
const APPLICATION_ID = 0x50525053
const FORMAT_VERSION = 1
const BUSY_LIMIT_MS = 10_000

const SCHEMA = `
  CREATE TABLE entries (key TEXT PRIMARY KEY, value TEXT NOT NULL, expires INTEGER);
  CREATE INDEX entries_by_expiry ON entries (expires) WHERE expires IS NOT NULL;
  PRAGMA application_id = ${APPLICATION_ID};
  PRAGMA user_version = ${FORMAT_VERSION};`

/** Opens a store's file. Nothing is written to one that is damaged, newer, or someone else's. */
export async function openStoreFile(path: string, isDurable: boolean): Promise<Database> {
  const { default: Sqlite } = await import('libsql')
  let database: Database | undefined
  try {
    mkdirSync(dirname(path), { recursive: true, mode: 0o700 })
    // Made here for its mode. Only if absent, since closing a file drops the process's locks on it.
    if (!existsSync(path)) closeSync(openSync(path, 'a', 0o600))
    const opened = new Sqlite(path)
    database = opened
    await whenFree(() => setUp(opened, isDurable))
    return opened
  } catch (error) {
    database?.close()
    const isDamaged = /^SQLITE_(NOTADB|CORRUPT)/.test(errorCode(error) ?? '')
    const cause = isDamaged ? `it is damaged (${causeOf(error)})` : causeOf(error)
    throw new Error(`Cannot open the store ${path}: ${cause}`, { cause: error })
  }
}

function setUp(database: Database, isDurable: boolean): void {
  const isNew = inTransaction(database, 'DEFERRED', () => checkFormat(database))
  const verdict = ask(database, 'PRAGMA quick_check(1)')
  if (verdict !== 'ok') throw new Error(`it is damaged (${String(verdict).split('\n').at(-1)})`)
  database.exec(`PRAGMA synchronous = ${isDurable ? 'FULL' : 'NORMAL'}`)
  // Asked again under the lock, since another process may be starting too.
  if (isNew)
    inTransaction(database, 'IMMEDIATE', () => checkFormat(database) && database.exec(SCHEMA))
  database.exec('PRAGMA journal_mode = WAL')
}

/** Tells whether the file is still empty. */
function checkFormat(database: Database): boolean {
  const owner = ask(database, 'PRAGMA application_id')
  const version = ask(database, 'PRAGMA user_version') as number
  if (version > FORMAT_VERSION && owner === APPLICATION_ID) {
    throw new Error(`its format ${version} is newer than this Propus knows (${FORMAT_VERSION})`)
  }
  if (owner === APPLICATION_ID) return false
  if (owner === 0 && ask(database, 'SELECT count(*) FROM sqlite_schema') === 0) return true
  throw new Error('it is a database of some other program')
}

function ask(database: Database, sql: string): unknown {
  return (database.prepare(sql).raw().all() as unknown[][])[0]?.[0]
}

export function inTransaction<T>(
  database: Database,
  mode: 'DEFERRED' | 'IMMEDIATE',
  work: () => T,
): T {
  database.exec(`BEGIN ${mode}`)
  try {
    const result = work()
    database.exec('COMMIT')
    return result
  } catch (error) {
    if (database.inTransaction) database.exec('ROLLBACK')
    throw error
  }
}

/** Waits for another process's lock here, as SQLite's own waiting would hold up every request. */
export async function whenFree<T>(work: () => T): Promise<T> {
  const deadline = performance.now() + BUSY_LIMIT_MS
  for (;;) {
    try {
      return work()
    } catch (error) {
      if (!errorCode(error)?.startsWith('SQLITE_BUSY') || performance.now() > deadline) throw error
      await sleep(1 + Math.random() * 4)
    }
  }
}
