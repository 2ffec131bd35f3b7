import type { Stats } from 'node:fs'
import { lstat, mkdir, open, readdir, readlink, symlink, writeFile } from 'node:fs/promises'
import { isAbsolute, join, relative, resolve, sep } from 'node:path'
import { inheritAccess, isTemporaryName, syncFolder } from '../disk/durable-write.ts'
import { causeOf, errorCode } from '../disk/errors.ts'
import { FileBody } from '../disk/file-body.ts'
import { OpenFile, readStartOf } from '../disk/open-file.ts'
import { isWithin } from '../disk/paths.ts'
import { openRealPath } from '../disk/real-path.ts'
import { isSqliteHeader, SQLITE_HEADER_BYTES, snapshotDatabase } from '../store/sqlite/snapshot.ts'

/** Locks and rate limits are of use only to the processes that are running. */
const PASSING = /^((history\/[^/]+\/\.lock|acme\/[^/]+\/lock)(\.clearing)*|limits\.sqlite(-\w+)?)$/
const JOURNAL = /-(wal|shm|journal)$/

/** Root may be copying a folder that a service can write to, so no symlink is followed. */
const openInPlace = (realPath: string) => new OpenFile(openRealPath(realPath))

/** Copies a data folder that is in use. Propus replaces its files whole, so only databases need more than a read. */
export class DataCopy {
  files = 0
  bytes = 0
  /** What lies in the folder and is not held by the copy, each with the reason. */
  readonly leftOut: string[] = []
  readonly #root: string
  readonly #databases = new Set<string>()

  /** `root` is a real path. */
  constructor(root: string) {
    this.#root = root
  }

  /** `to` is a folder that exists. */
  async copyFolder(to: string, from = this.#root): Promise<void> {
    // In this order a database comes before its journal, and a certificate before its key, which is made first.
    const names = await readdir(from).catch((error) => this.#onFailure(from, error))
    for (const name of names?.sort() ?? []) {
      const path = join(from, name)
      const isPassing = PASSING.test(relative(this.#root, path).replaceAll(sep, '/'))
      if (isPassing || isTemporaryName(name) || this.#databases.has(path.replace(JOURNAL, '')))
        continue
      await this.#copy(path, join(to, name)).catch((error) => this.#onFailure(path, error))
    }
    await syncFolder(to)
  }

  async #copy(path: string, to: string): Promise<void> {
    const stats = await lstat(path)
    if (stats.isSymbolicLink()) return this.#copySymlink(path, to)
    if (stats.isDirectory()) await mkdir(to).then(() => this.copyFolder(to, path))
    else if (stats.isFile()) await this.#copyFile(path, to)
    else return void this.leftOut.push(`${path}, which is neither a file nor a folder`)
    await keepAccess(to, stats)
  }

  async #copyFile(path: string, to: string): Promise<void> {
    const header = readStartOf(openInPlace(path), SQLITE_HEADER_BYTES).bytes
    if (isSqliteHeader(header)) {
      this.#databases.add(path)
      await snapshotDatabase(path, header, to)
    } else await writeFile(to, new FileBody(path, () => openInPlace(path)), { flag: 'wx' })
    this.files++
    this.bytes += (await lstat(to)).size
  }

  async #copySymlink(path: string, to: string): Promise<void> {
    const written = await readlink(path)
    const target = resolve(path, '..', written)
    if (isWithin(target, this.#root))
      return symlink(isAbsolute(written) ? relative(join(path, '..'), target) : written, to)
    this.leftOut.push(
      `${target}. The copy has only the symlink to it, ${relative(this.#root, path)}`,
    )
    await symlink(target, to)
  }

  async #onFailure(path: string, error: unknown): Promise<undefined> {
    // The server has removed it meanwhile, as it does an old version of a page.
    if (errorCode(error) === 'ENOENT' && !(await lstat(path).catch(() => undefined))) return
    throw error instanceof CopyError
      ? error
      : new CopyError(`Cannot copy ${path}: ${causeOf(error)}`)
  }
}

class CopyError extends Error {}

/** Gives a copy the owner, the mode and the time of its original, and puts it on the disk. */
export async function keepAccess(copy: string, original: Stats): Promise<void> {
  // Windows has no such modes, and cannot open a folder.
  if (process.platform === 'win32') return
  const file = await open(copy)
  try {
    await file.utimes(original.atime, original.mtime)
    await inheritAccess(file, original)
    await file.sync()
  } finally {
    await file.close()
  }
}
