import { closeSync, constants } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { statsAt } from '../disk/paths.ts'
import { descriptorPath, pinRealPath, replacedError } from '../disk/real-path.ts'

/** The script's folder has this number in its process. Shell scripts use those below 10 themselves. */
const FOLDER_DESCRIPTOR = 20

/** A script that is run from its open folder, so that exchanging a folder on its way changes nothing. */
export class PinnedScript {
  /** What its process is started as. */
  readonly command: string
  /** The descriptors that its process gets after the standard three. */
  readonly descriptors: ('ignore' | number)[]
  readonly #path: string
  readonly #folder: number
  readonly #identity: string | undefined
  #isClosed = false

  constructor(realPath: string) {
    const name = basename(realPath)
    this.#folder = pinRealPath(dirname(realPath), constants.O_DIRECTORY)
    this.#path = join(descriptorPath(this.#folder), name)
    this.command = join(descriptorPath(FOLDER_DESCRIPTOR), name)
    this.descriptors = [...Array(FOLDER_DESCRIPTOR - 3).fill('ignore'), this.#folder]
    this.#identity = this.#identify()
    if (this.#identity !== undefined) return
    this.close()
    throw replacedError(realPath)
  }

  /** An interpreter opens its script by name, so this is asked again when the script has begun to answer. */
  get isInPlace(): boolean {
    return !this.#isClosed && this.#identify() === this.#identity
  }

  close(): void {
    if (!this.#isClosed) closeSync(this.#folder)
    this.#isClosed = true
  }

  /** A rename changes a file's ctime, so one that was taken away and put back shows too. */
  #identify(): string | undefined {
    const stats = statsAt(this.#path)
    return stats?.isFile() ? `${stats.ino} ${stats.ctimeMs}` : undefined
  }
}
