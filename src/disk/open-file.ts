import { closeSync, fstatSync, openSync, read, readSync, type Stats } from 'node:fs'
import { promisify } from 'node:util'
import { isPrivateKey } from './private-files.ts'
import { openRealPath, READ_FLAGS, replacedError } from './real-path.ts'

/** This much is read of a file that tells no size, as one that the kernel makes in /proc does. */
const UNSIZED_BYTES = 64 * 1024

const readAt = promisify(read)

/** A file that is open for reading. Whoever is given one closes it. */
export class OpenFile {
  readonly stats: Stats
  readonly #descriptor: number

  constructor(descriptor: number) {
    this.#descriptor = descriptor
    try {
      this.stats = fstatSync(descriptor)
    } catch (error) {
      this.close()
      throw error
    }
  }

  /** Fills as much of `buffer` as the file has from `position` on, and gives that part. */
  async readInto(buffer: Buffer, position = 0): Promise<Buffer> {
    const { bytesRead } = await readAt(this.#descriptor, buffer, 0, buffer.length, position)
    return buffer.subarray(0, bytesRead)
  }

  /** The file's first bytes. A short read takes far less time than handing it to a thread would. */
  readStart(maxBytes: number): Buffer {
    const buffer = Buffer.allocUnsafeSlow(Math.min(this.stats.size || UNSIZED_BYTES, maxBytes))
    let size = 0
    for (let count = -1; count !== 0 && size < buffer.length; size += count)
      count = readSync(this.#descriptor, buffer, size, buffer.length - size, size)
    return size === buffer.length ? buffer : Buffer.from(buffer.subarray(0, size))
  }

  close(): void {
    closeSync(this.#descriptor)
  }
}

export type Opener = (path: string) => OpenFile

/** For a file that the program itself names. */
export function openByName(path: string): OpenFile {
  return new OpenFile(openSync(path, READ_FLAGS))
}

/** For a file in a served folder. It must lie at its real path, be a regular file, and be no private key. */
export function openServedFile(realPath: string): OpenFile {
  return keptIf(new OpenFile(openRealPath(realPath)), realPath, (file) => {
    const { size } = file.stats
    return file.stats.isFile() && !isPrivateKey(realPath, size, () => file.readStart(size))
  })
}

/** Gives the file if it passes the test. Otherwise it is closed, and counts as absent. */
export function keptIf(file: OpenFile, path: string, test: (file: OpenFile) => boolean): OpenFile {
  try {
    if (test(file)) return file
    throw replacedError(path)
  } catch (error) {
    file.close()
    throw error
  }
}

/** The first bytes of a file, and its stats from the same moment. */
export function readStartOf(file: OpenFile, maxBytes: number): { bytes: Buffer; stats: Stats } {
  try {
    return { bytes: file.readStart(maxBytes), stats: file.stats }
  } finally {
    file.close()
  }
}
