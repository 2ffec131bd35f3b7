import { createRequire } from 'node:module'
import { errorCode } from '../../disk/errors.ts'

export type Value = string | number | null

/** What `node:sqlite` and libsql have in common. */
export interface Database {
  exec(sql: string): unknown
  prepare(sql: string): Statement
  close(): unknown
}

interface Statement {
  all(...values: Value[]): Record<string, Value>[]
  run(...values: Value[]): unknown
}

const require = createRequire(import.meta.url)

/** The runtime's own SQLite where it has one, and libsql on Node 20. */
export function loadDriver(): new (path: string) => Database {
  try {
    // Node 22 calls it experimental, which is nothing that an operator could act on.
    process.removeAllListeners('warning')
    return require('node:sqlite').DatabaseSync
  } catch {
    // libsql's loader takes a report of the process, which looks up the name of each peer.
    Object.assign(process.report, { excludeNetwork: true })
  }
  try {
    return require('libsql')
  } catch (cause) {
    throw new Error(
      'this runtime has no SQLite. Use Node 22.13 or later, or run "npm install libsql"',
      { cause },
    )
  }
}

const CODES = { BUSY: 5, CORRUPT: 11, NOTADB: 26 }

/** One driver gives the name of SQLite's result code, and the other its number. */
export function isSqliteError(error: unknown, name: keyof typeof CODES): boolean {
  const number = (error as { errcode?: number } | undefined)?.errcode ?? 0
  return (number & 0xff) === CODES[name] || `${errorCode(error)}`.startsWith(`SQLITE_${name}`)
}
