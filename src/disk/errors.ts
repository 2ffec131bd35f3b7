import { type Stats, statSync } from 'node:fs'
import { getSystemErrorMap } from 'node:util'
import { messageOf } from '../protocol/printable.ts'

const ABSENT = new Set(['ENOENT', 'ENOTDIR', 'EISDIR', 'ELOOP', 'ENAMETOOLONG', 'EACCES', 'EPERM'])

export function errorCode(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code
}

/** Whether a reader should simply be told that there is no such file. */
function isAbsent(error: unknown): boolean {
  return ABSENT.has(errorCode(error) ?? '')
}

/** For `catch`: turns a file's absence into `undefined`, and passes any other error on. */
export function ignoreAbsent(error: unknown): undefined {
  if (isAbsent(error)) return undefined
  throw error
}

/** The cause in plain words, such as "permission denied", without the call and the path. */
export function causeOf(error: unknown): string {
  const errno = (error as NodeJS.ErrnoException | undefined)?.errno
  return getSystemErrorMap().get(errno ?? 0)?.[1] ?? messageOf(error)
}

/** Fails at set-up, in plain words, for a path that could only ever give 51. */
export function statToServe(path: string): Stats {
  try {
    return statSync(path)
  } catch (error) {
    throw new Error(`Cannot serve ${path}: ${causeOf(error)}`, { cause: error })
  }
}

export type PathKind = 'folder' | 'file'

export function kindToServe(path: string): PathKind {
  return statToServe(path).isDirectory() ? 'folder' : 'file'
}
