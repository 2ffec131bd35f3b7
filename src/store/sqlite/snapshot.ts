import { open } from 'node:fs/promises'
import { loadDriver } from './driver.ts'

const MAGIC = 'SQLite format 3\0'
/** These two bytes of the header tell whether the database keeps a write-ahead log. */
const JOURNAL_MODE = { start: 18, end: 20 }
export const SQLITE_HEADER_BYTES = JOURNAL_MODE.end
const BUSY_TIMEOUT_MS = 10_000

export function isSqliteHeader(header: Buffer): boolean {
  return header.toString('latin1').startsWith(MAGIC)
}

/** Writes a database as it is at one moment to a new file, while other processes go on using it. */
export async function snapshotDatabase(path: string, header: Buffer, copy: string): Promise<void> {
  const database = new (loadDriver())(path)
  try {
    database.exec(`PRAGMA busy_timeout = ${BUSY_TIMEOUT_MS}`)
    database.prepare('VACUUM INTO ?').run(copy)
  } finally {
    database.close()
  }
  // A program may have set the mode once, and rely on it ever after.
  const { start, end } = JOURNAL_MODE
  const file = await open(copy, 'r+')
  await file.write(header, start, end - start, start).finally(() => file.close())
}
