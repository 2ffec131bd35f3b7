import type { Stats } from 'node:fs'
import { isSettled } from '../disk/version.ts'
import type { Head } from './head.ts'

let recordsMade = 0

/** One state of a file, and what has been read from it. A file that changes gets a new record. */
export class FileRecord {
  readonly id = ++recordsMade
  readonly mode: number
  readonly size: number
  readonly mtimeMs: number
  // A symlink's extension may differ from its target's, so one file can be read in both formats.
  gemtextHead: Head | undefined
  markdownHead: Head | undefined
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

  matches({ ino, size, ctimeMs }: Stats): boolean {
    return ino === this.#ino && size === this.size && ctimeMs === this.#ctimeMs
  }

  /** A second change may hide behind the time of the first, so a file that was new is read once more, later. */
  isCurrent(stats: Stats): boolean {
    return this.matches(stats) && (this.#wasSettled || !isSettled(stats))
  }
}
