import { realpathSync } from 'node:fs'
import { basename, dirname, join, resolve, sep } from 'node:path'

/** Whether `path` is `folder` or lies below it. Both must be absolute and normalised. */
export function isWithin(path: string, folder: string): boolean {
  return path === folder || path.startsWith(folder.endsWith(sep) ? folder : folder + sep)
}

/** Resolves symlinks in as much of `path` as exists. */
export function realPathSoFar(path: string): string {
  const absolute = resolve(path)
  try {
    return realpathSync.native(absolute)
  } catch {
    const parent = dirname(absolute)
    return parent === absolute ? absolute : join(realPathSoFar(parent), basename(absolute))
  }
}

/** The path itself, and each folder above it bar the disk's root. */
export function* ancestorsOf(path: string): Generator<string> {
  for (let above = path; above !== dirname(above); above = dirname(above)) yield above
}
