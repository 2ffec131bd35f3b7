import { resolve } from 'node:path'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { keepPrivate } from '../../disk/private-files.ts'
import { warnOfUnknownOptions } from '../../warnings/options.ts'
import { type Backend, type Change, JsonStore, type Range, type Row } from '../json-store.ts'
import type { FullStore } from '../store.ts'
import { Connections } from './connections.ts'
import type { Write } from './thread.ts'

/** The changes of a batch are worked out in one go, while other requests wait. */
const MAX_BATCH = 1000

export interface SqliteOptions {
  /** Whether each write waits for the disk. Without that, a power cut can undo the latest ones. */
  durable?: boolean
}

/** A store in one file, which any number of processes may share. It is opened on first use. */
export function sqliteStore(path: string, options: SqliteOptions = {}): FullStore {
  warnOfUnknownOptions('sqliteStore', options, ['durable'])
  const { durable = true } = options
  for (const suffix of ['', '-wal', '-shm', '-journal']) keepPrivate(path + suffix)
  return new JsonStore(new SqliteBackend(new Connections(resolve(path), durable)))
}

interface Swap {
  keys: string[]
  change: Change
  ttl: number | undefined
  resolve(): void
  reject(error: unknown): void
}

/** The writes that come while one batch is being synced make up the next, and so share a sync. */
class SqliteBackend implements Backend {
  readonly #connections: Connections
  readonly #waiting: Swap[] = []
  #writing: Promise<void> | undefined
  #ordering: Promise<void> | undefined
  /** Code that writes and then reads, without waiting in between, must see its own write. */
  readonly #writtenThisTurn = new Map<string, Promise<unknown>>()

  constructor(connections: Connections) {
    this.#connections = connections
  }

  async read(key: string): Promise<string | undefined> {
    await this.#writtenThisTurn.get(key)
    return (await this.#connections.get('reader')).call('read', key)
  }

  async list(range: Range): Promise<Row[]> {
    await Promise.all(this.#writtenThisTurn.values())
    // Made on first use, so that a program which never lists does not pay for it with each write.
    this.#ordering ??= this.#connections
      .get('writer')
      .then((writer) => writer.call('createOrder'))
      .catch((error) => {
        this.#ordering = undefined
        throw error
      })
    await this.#ordering
    return (await this.#connections.get('reader')).call('list', range)
  }

  swap(keys: string[], change: Change, ttl: number | undefined): Promise<void> {
    const written = new Promise<void>((resolve, reject) => {
      this.#waiting.push({ keys, change, ttl, resolve, reject })
    })
    if (this.#writtenThisTurn.size === 0) setImmediate(() => this.#writtenThisTurn.clear())
    for (const key of keys)
      this.#writtenThisTurn.set(
        key,
        written.catch(() => {}),
      )
    this.#writing ??= this.#writeAll()
    return written
  }

  async close(): Promise<void> {
    await this.#writing
    await this.#connections.close()
  }

  async #writeAll(): Promise<void> {
    while (this.#waiting.length > 0) {
      await nextTurn()
      const batch = this.#waiting.splice(0, MAX_BATCH)
      try {
        await this.#write(batch)
        for (const swap of batch) swap.resolve()
      } catch (error) {
        for (const swap of batch) swap.reject(error)
      }
    }
    this.#writing = undefined
  }

  async #write(batch: Swap[]): Promise<void> {
    const writer = await this.#connections.get('writer')
    const texts = await writer.call('begin', [...new Set(batch.flatMap(({ keys }) => keys))])
    const writes = new Map<string, Write>()
    for (const { keys, change, ttl, reject } of batch) {
      try {
        const changed = change(keys.map((key) => texts.get(key)))
        for (const [at, key] of keys.entries()) {
          texts.set(key, changed[at])
          writes.set(key, { key, text: changed[at], ttl })
        }
      } catch (error) {
        reject(error)
      }
    }
    await writer.call('commit', [...writes.values()])
  }
}
