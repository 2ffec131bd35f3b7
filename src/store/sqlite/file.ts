import { closeSync, existsSync, mkdirSync, openSync } from 'node:fs'
import { dirname } from 'node:path'
import { causeOf } from '../../disk/errors.ts'
import { type Database, isSqliteError, loadDriver } from './driver.ts'
import { underLock, whenFree } from './locks.ts'

/** "PRPS", in SQLite's header field for the program that a file belongs to. */
const APPLICATION_ID = 0x50525053
const FORMAT_VERSION = 1

const SCHEMA = `
  CREATE TABLE entries (key TEXT PRIMARY KEY, value TEXT NOT NULL, expires INTEGER);
  CREATE INDEX entries_by_expiry ON entries (expires) WHERE expires IS NOT NULL;
  PRAGMA application_id = ${APPLICATION_ID};
  PRAGMA user_version = ${FORMAT_VERSION};`

export interface FileOptions {
  isDurable: boolean
  /** Another connection has just found the file whole. */
  isChecked: boolean
}

/** Opens a store's file. Nothing is written to one that is damaged, newer, or someone else's. */
export async function openStoreFile(path: string, options: FileOptions): Promise<Database> {
  let database: Database | undefined
  try {
    const Sqlite = loadDriver()
    mkdirSync(dirname(path), { recursive: true, mode: 0o700 })
    // Made here for its mode. Only if absent, since closing a file drops the process's locks on it.
    if (!existsSync(path)) closeSync(openSync(path, 'a', 0o600))
    const opened = new Sqlite(path)
    database = opened
    await whenFree(() => setUp(opened, options))
    return opened
  } catch (error) {
    database?.close()
    const isDamaged = isSqliteError(error, 'NOTADB') || isSqliteError(error, 'CORRUPT')
    const cause = isDamaged ? `it is damaged (${causeOf(error)})` : causeOf(error)
    throw new Error(`Cannot open the store ${path}: ${cause}`, { cause: error })
  }
}

function setUp(database: Database, { isDurable, isChecked }: FileOptions): void {
  const isNew = underLock(database, 'read', () => checkFormat(database))
  if (!isChecked) underLock(database, 'read', () => checkWhole(database))
  database.exec(`PRAGMA synchronous = ${isDurable ? 'FULL' : 'NORMAL'}`)
  // Asked again under the lock, since another process may be starting too.
  if (isNew) underLock(database, 'write', () => checkFormat(database) && database.exec(SCHEMA))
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

function checkWhole(database: Database): void {
  const verdict = ask(database, 'PRAGMA quick_check(1)')
  if (verdict !== 'ok') throw new Error(`it is damaged (${String(verdict).split('\n').at(-1)})`)
}

function ask(database: Database, sql: string): unknown {
  return Object.values(database.prepare(sql).all()[0] ?? {})[0]
}
