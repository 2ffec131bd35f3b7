import type { Stats } from 'node:fs'
import { LRUCache } from 'lru-cache'
import { isSettled } from '../disk/version.ts'
import type { Format } from './dialect.ts'
import type { Head } from './head.ts'
import { charactersIn } from './metadata.ts'

/** A site has a record for every page, so a head that holds more than this shares a bounded cache with others. */
const USUAL_HEAD_CHARACTERS = 2048
const otherHeads = new LRUCache<string, Head>({ maxSize: 4 * 1024 * 1024 })

let recordsMade = 0

/** One state of a file, and what has been read from it. A file that changes gets a new record. */
export class FileRecord {
  readonly id = ++recordsMade
  readonly mode: number
  readonly size: number
  readonly mtimeMs: number
  #head: Head | undefined
  readonly #ino: number
  readonly #ctimeMs: number
  readonly #wasSettled: boolean

  constructor(stats: Stats) {
    this.mode = stats.mode
    this.size = stats.size
    this.mtimeMs = stats.mtimeMs
    this.#ino = stats.ino
    this.#ctimeMs = stats.ctimeMs
    this.#wasSettled = isSettled(stats)
  }

  /** A symlink's extension may differ from its target's, so one file can be read in several formats. */
  headAs(format: Format): Head | undefined {
    return this.#head?.format === format ? this.#head : otherHeads.get(`${this.id} ${format}`)
  }

  keepHead(head: Head): void {
    const size = charactersIn(head.metadata)
    if (!this.#head && size <= USUAL_HEAD_CHARACTERS) this.#head = head
    else otherHeads.set(`${this.id} ${head.format}`, head, { size: size + USUAL_HEAD_CHARACTERS })
  }

  matches({ ino, size, ctimeMs }: Stats): boolean {
    return ino === this.#ino && size === this.size && ctimeMs === this.#ctimeMs
  }

  /** A second change may hide behind the time of the first, so a file that was new is read once more, later. */
  isCurrent(stats: Stats): boolean {
    return this.matches(stats) && (this.#wasSettled || !isSettled(stats))
  }
}
