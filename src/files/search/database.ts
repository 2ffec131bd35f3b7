import { createRequire } from 'node:module'
import { LRUCache } from 'lru-cache'
import { isWritable } from '../../disk/access.ts'
import { loadDriver } from '../../store/sqlite/driver.ts'

const CACHE_KIB = 16 * 1024

type Value = string | number | Uint8Array
type Row = Record<string, unknown>

export interface SearchDatabase {
  exec(sql: string): unknown
  run(sql: string, values: Value[]): unknown
  all(sql: string, values: Value[]): Row[]
}

const require = createRequire(import.meta.url)

/** Its `temp` tables lie in a file that SQLite removes as soon as it has opened it, so nothing is left behind. */
export function openSearchDatabase(): SearchDatabase {
  try {
    return prepared(openNative())
  } catch {
    // Node 20 on a BSD has no SQLite, and Node 22 had no FTS5 at first. This build has both, and works in memory.
    return prepared(new (require('node-sqlite3-wasm').Database)(':memory:'))
  }
}

/** It throws if the database lacks FTS5. */
function prepared(database: SearchDatabase): SearchDatabase {
  database.exec(`
    PRAGMA temp_store = ${hasTemporaryFolder() ? 'FILE' : 'MEMORY'};
    PRAGMA temp.cache_size = -${CACHE_KIB};
    PRAGMA temp.journal_mode = MEMORY;
    CREATE VIRTUAL TABLE temp.trial USING fts5(text, content = '');
    DROP TABLE trial`)
  return database
}

/** These are where SQLite looks. A container may have none that can be written to. */
function hasTemporaryFolder(): boolean {
  const { SQLITE_TMPDIR, TMPDIR } = process.env
  const folders = [SQLITE_TMPDIR, TMPDIR, '/var/tmp', '/usr/tmp', '/tmp']
  return process.platform === 'win32' || folders.some((folder) => folder && isWritable(folder))
}

function openNative(): SearchDatabase {
  const database = new (loadDriver())(':memory:')
  const statements = new LRUCache<string, ReturnType<typeof database.prepare>>({
    max: 64,
    memoMethod: (sql) => database.prepare(sql),
  })
  return {
    exec: (sql) => database.exec(sql),
    run: (sql, values) => statements.memo(sql).run(...(values as string[])),
    all: (sql, values) => statements.memo(sql).all(...(values as string[])),
  }
}
