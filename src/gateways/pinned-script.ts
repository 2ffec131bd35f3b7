import { closeSync, constants, lstatSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { ignoreAbsent } from '../disk/errors.ts'
import { descriptorPath, pinRealPath, replacedError, resolvePath } from '../disk/real-path.ts'

/** A script whose folder is held open and made its working folder, so that exchanging a folder on its way changes nothing. */
export class PinnedScript {
  /** What its process is started as, and where. */
  readonly command: string
  readonly cwd: string
  readonly #realPath: string
  readonly #folder: number
  readonly #identity: string | undefined
  #isClosed = false

  /** It throws unless `path` leads to `realPath`. */
  constructor(path: string, realPath: string) {
    this.#realPath = realPath
    this.#folder = pinRealPath(resolvePath(dirname(path)).realPath, constants.O_DIRECTORY)
    this.cwd = descriptorPath(this.#folder)
    this.command = `./${basename(path)}`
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
    try {
      const path = join(this.cwd, this.command)
      const [own, target] = [lstatSync(path), resolvePath(path)]
      if (target.realPath !== this.#realPath) return undefined
      return [own, target.stats].map(({ ino, ctimeMs }) => `${ino} ${ctimeMs}`).join()
    } catch (error) {
      return ignoreAbsent(error)
    }
  }
}
