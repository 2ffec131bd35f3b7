import { resolve } from 'node:path'
import { keepPrivate } from '../../disk/private-files.ts'
import { warnOfUnknownOptions } from '../../warnings/options.ts'
import { type Backend, type Change, JsonStore } from '../json-store.ts'
import type { Store } from '../store.ts'
import { type Database, inTransaction, openStoreFile, whenFree } from './file.ts'

/** Each write clears a few expired entries, so that they never pile up and no timer is needed. */
const SWEEP =
  'DELETE FROM entries WHERE rowid IN (SELECT rowid FROM entries WHERE expires <= ? LIMIT 8)'

export interface SqliteOptions {
  /** Whether each write waits for the disk. Without that, a power cut can undo the latest ones. */
  durable?: boolean
}

/** A store in one file, which any number of processes may share. It is opened on first use. */
export function sqliteStore(path: string, options: SqliteOptions = {}): Store {
  warnOfUnknownOptions('sqliteStore', options, ['durable'])
  const { durable = true } = options
  for (const suffix of ['', '-wal', '-shm', '-journal']) keepPrivate(path + suffix)
  return new JsonStore(new SqliteBackend(resolve(path), durable))
}

function prepare(database: Database) {
  return {
    database,
    read: database.prepare(
      'SELECT value FROM entries WHERE key = ? AND (expires IS NULL OR expires > ?)',
    ),
    write: database.prepare('INSERT OR REPLACE INTO entries VALUES (?, ?, ?)'),
    remove: database.prepare('DELETE FROM entries WHERE key = ?'),
    sweep: database.prepare(SWEEP),
  }
}

type Connection = ReturnType<typeof prepare>

class SqliteBackend implements Backend {
  readonly #path: string
  readonly #isDurable: boolean
  #opening: Promise<Connection> | undefined

  constructor(path: string, isDurable: boolean) {
    this.#path = path
    this.#isDurable = isDurable
  }

  async read(key: string): Promise<string | undefined> {
    const connection = await this.#open()
    return whenFree(() => liveValue(connection, key))
  }

  async swap(key: string, change: Change, ttl: number | undefined): Promise<void> {
    const connection = await this.#open()
    const { database, write, remove, sweep } = connection
    await whenFree(() =>
      inTransaction(database, 'IMMEDIATE', () => {
        const text = change(liveValue(connection, key))
        if (text === undefined) remove.run([key])
        else write.run([key, text, ttl === undefined ? null : Date.now() + ttl])
        sweep.run([Date.now()])
      }),
    )
  }

  async close(): Promise<void> {
    const opening = this.#opening
    this.#opening = undefined
    const connection = await opening?.catch(() => undefined)
    // So that the main file alone is a whole copy once the server has stopped.
    connection?.database.exec('PRAGMA wal_checkpoint(TRUNCATE)')
    connection?.database.close()
  }

  #open(): Promise<Connection> {
    this.#opening ??= openStoreFile(this.#path, this.#isDurable)
      .then((database) => whenFree(() => prepare(database)))
      .catch((error) => {
        this.#opening = undefined
        throw error
      })
    return this.#opening
  }
}

function liveValue({ read }: Connection, key: string): string | undefined {
  return (read.get([key, Date.now()]) as { value: string } | undefined)?.value
}
