// A name can be made to lead elsewhere between a check and a read, as by exchanging a folder with a
// symlink. So these ask the open file where it lies, and refuse one that lies anywhere else.
import {
  closeSync,
  constants,
  fstatSync,
  lstatSync,
  openSync,
  readlinkSync,
  realpathSync,
  type Stats,
  statSync,
} from 'node:fs'
import { sep } from 'node:path'

/** Linux opens a name with this flag without reading it, so no permission is needed and no device reacts. */
const O_PATH = 0o10000000
/** macOS refuses a symlink anywhere in the path with this flag. */
const O_NOFOLLOW_ANY = 0x20000000
/** Without O_NONBLOCK, opening a named pipe would wait until someone wrote to it. */
export const READ_FLAGS = constants.O_RDONLY | constants.O_NONBLOCK | constants.O_NOCTTY
/** An editor's save replaces a file, and may do so just after it was opened. */
const MAX_TRIES = 4

/** The path by which Linux reaches an open file or folder, whatever becomes of its name. */
export function descriptorPath(descriptor: number): string {
  return `/proc/self/fd/${descriptor}`
}

/** Whether the system can tell where an open file lies. A chroot may lack `/proc`. */
export const hasDescriptorPaths = process.platform === 'linux' && namesItsDescriptors()

function namesItsDescriptors(): boolean {
  try {
    return withDescriptor(openSync('/', O_PATH), (root) => locationOf(root) === '/')
  } catch {
    return false
  }
}

function locationOf(descriptor: number): string {
  return readlinkSync(descriptorPath(descriptor))
}

/** Runs `use`, and then closes the descriptor. */
function withDescriptor<T>(descriptor: number, use: (descriptor: number) => T): T {
  try {
    return use(descriptor)
  } finally {
    closeSync(descriptor)
  }
}

/** The error for a file that is not the one that was judged. Readers are told that it is absent. */
export function replacedError(path: string): Error {
  const error = new Error(`${path} was moved or replaced while it was in use`)
  return Object.assign(error, { code: 'ENOENT', syscall: 'open' })
}

/** Follows symlinks. On Linux, the real path and the stats are sure to be those of one file. */
export function resolvePath(path: string): { realPath: string; stats: Stats } {
  if (!hasDescriptorPaths) return { realPath: realpathSync.native(path), stats: statSync(path) }
  for (let tries = 1; ; tries++) {
    const found = withDescriptor(openSync(path, O_PATH), (descriptor) => ({
      realPath: locationOf(descriptor),
      stats: fstatSync(descriptor),
    }))
    if (!found.realPath.endsWith(' (deleted)') || tries === MAX_TRIES) return found
  }
}

/** Opens the file at a path that has no symlink in it. It throws if the path has come to have one. */
export function openRealPath(realPath: string, flags = READ_FLAGS): number {
  if (process.platform === 'darwin') return openSync(realPath, flags | O_NOFOLLOW_ANY)
  for (let tries = 0; tries < MAX_TRIES; tries++) {
    const descriptor = openSync(realPath, flags | constants.O_NOFOLLOW)
    let isThere = false
    try {
      isThere = liesAt(descriptor, realPath)
      if (isThere) return descriptor
    } finally {
      if (!isThere) closeSync(descriptor)
    }
  }
  throw replacedError(realPath)
}

/** As `openRealPath`, for a file or folder that is to be held and not read. It needs `hasDescriptorPaths`. */
export function pinRealPath(realPath: string, flags = 0): number {
  return openRealPath(realPath, O_PATH | flags)
}

function liesAt(descriptor: number, realPath: string): boolean {
  if (hasDescriptorPaths) return isSameName(locationOf(descriptor), realPath)
  // A second look by name can be raced too, so this only narrows the gap.
  return (
    isSameName(realpathSync.native(realPath), realPath) &&
    fstatSync(descriptor).ino === lstatSync(realPath).ino
  )
}

/** A disk that ignores case may report a name in whichever spelling it was last asked for. */
function isSameName(found: string, wanted: string): boolean {
  if (found === wanted) return true
  if (found.normalize().toLowerCase() !== wanted.normalize().toLowerCase()) return false
  const [foundNames, wantedNames] = [found.split(sep), wanted.split(sep)]
  const end = foundNames.findIndex((name, at) => name !== wantedNames[at]) + 1
  const inodeOf = (names: string[]) => lstatSync(names.slice(0, end).join(sep)).ino
  return inodeOf(foundNames) === inodeOf(wantedNames)
}

/**
 * Runs `use` with a path to the folder at `realPath`. On Linux that path keeps leading to the same
 * folder, whatever becomes of its name meanwhile.
 */
export async function withPinnedFolder<T>(
  realPath: string,
  use: (pinnedPath: string) => T | Promise<T>,
): Promise<T> {
  if (!hasDescriptorPaths) {
    if (!isSameName(realpathSync.native(realPath), realPath)) throw replacedError(realPath)
    return use(realPath)
  }
  const descriptor = pinRealPath(realPath, constants.O_DIRECTORY)
  const pinnedPath = descriptorPath(descriptor)
  try {
    return await use(pinnedPath)
  } catch (error) {
    // The log should name the folder as its operator knows it.
    if (error instanceof Error && 'syscall' in error)
      error.message = error.message.replace(new RegExp(`${pinnedPath}\\b`, 'g'), () => realPath)
    throw error
  } finally {
    closeSync(descriptor)
  }
}
