import { randomBytes } from 'node:crypto'
import type { Stats } from 'node:fs'
import {
  type FileHandle,
  link,
  lstat,
  open,
  readdir,
  rename,
  rm,
  stat,
  writeFile,
} from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { errorCode, ignoreAbsent } from './errors.ts'
import { withLock } from './lock.ts'
import { PrioritySemaphore } from './mutex.ts'

/** How a disk says that it cannot do a thing at all, as FAT does of links and owners. */
const UNSUPPORTED = new Set(['EPERM', 'ENOTSUP', 'EOPNOTSUPP', 'ENOSYS', 'EINVAL'])

/** A sync holds one of the four threads that pages are read by, for as long as the disk likes. */
const syncs = new PrioritySemaphore(1)

export type Contents = string | Uint8Array | AsyncIterable<Uint8Array>

/** Starts with a dot, so that a temporary file is never served or listed, even one that a crash left. */
const TEMPORARY_PREFIX = '.propus-draft-'

/** A temporary file untouched for this long was left by a crash. */
const ABANDONED_MS = 60 * 60 * 1000

function temporaryPath(folder: string): string {
  return join(folder, TEMPORARY_PREFIX + randomBytes(8).toString('hex'))
}

export function isTemporaryName(name: string): boolean {
  return name.startsWith(TEMPORARY_PREFIX)
}

function ignoreUnsupported(error: unknown): false {
  if (UNSUPPORTED.has(errorCode(error) ?? '')) return false
  throw error
}

async function sync(file: FileHandle): Promise<void> {
  await syncs.withPermit(() => file.sync()).catch(ignoreUnsupported)
}

/** Gives a temporary file the owner, group and mode of the file that it is to replace, as far as the process may. */
export async function inheritAccess(
  temporary: FileHandle,
  { uid, gid, mode }: Pick<Stats, 'uid' | 'gid' | 'mode'>,
  modeMask = 0o777,
): Promise<void> {
  // Only root may give a file away, but anyone may give it to a group of their own.
  await temporary
    .chown(uid, gid)
    .catch(() => temporary.chown(-1, gid))
    .catch(ignoreUnsupported)
  await temporary.chmod(mode & modeMask).catch(ignoreUnsupported)
}

/** Makes a rename or a new name in `folder` survive a power cut. */
export async function syncFolder(folder: string): Promise<void> {
  if (process.platform === 'win32') return
  const handle = await open(folder)
  await sync(handle).finally(() => handle.close())
}

/** Runs `use` on a synced temporary file in `folder`, and leaves no temporary file behind. */
export async function withTemporaryFile<T>(
  { folder, contents, mode }: { folder: string; contents: Contents; mode: number },
  use: (temporary: string, file: FileHandle) => Promise<T>,
): Promise<T> {
  const temporary = temporaryPath(folder)
  const file = await open(temporary, 'wx', mode)
  try {
    await writeFile(file, contents)
    await sync(file)
    return await use(temporary, file)
  } finally {
    await file.close()
    await rm(temporary, { force: true })
  }
}

export async function removeAbandonedFiles(folder: string): Promise<void> {
  for (const name of await readdir(folder)) {
    if (!isTemporaryName(name)) continue
    const stats = await lstat(join(folder, name)).catch(ignoreAbsent)
    if (stats && Date.now() - stats.mtimeMs > ABANDONED_MS)
      await rm(join(folder, name), { force: true })
  }
}

/**
 * Readers see the old file or the whole new one, whenever the process may die. It gets the owner
 * and mode of `model`, which is the old file unless another is named.
 */
export async function replaceFile(path: string, contents: Contents, model = path): Promise<void> {
  const access = await stat(model).catch(ignoreAbsent)
  await withTemporaryFile(
    { folder: dirname(path), contents, mode: access ? 0o600 : 0o644 },
    async (temporary, file) => {
      if (access) await inheritAccess(file, access)
      await rename(temporary, path)
    },
  )
  await syncFolder(dirname(path))
}

/** Makes a whole file unless it exists, and tells whether it did. Of racing processes one wins. */
export async function createFile(path: string, contents: Contents, mode = 0o644): Promise<boolean> {
  const isMade = await withTemporaryFile({ folder: dirname(path), contents, mode }, (temporary) =>
    nameUnlessTaken(temporary, path),
  )
  if (isMade) await syncFolder(dirname(path))
  return isMade
}

async function nameUnlessTaken(temporary: string, path: string): Promise<boolean> {
  try {
    await link(temporary, path)
    return true
  } catch (error) {
    if (errorCode(error) === 'EEXIST') return false
    ignoreUnsupported(error)
  }
  // A disk without hard links has only renaming, which would replace another's file.
  return withLock(join(dirname(path), `${TEMPORARY_PREFIX}lock`), async () => {
    if (await lstat(path).catch(ignoreAbsent)) return false
    await rename(temporary, path)
    return true
  })
}
