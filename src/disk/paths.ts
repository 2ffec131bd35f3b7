import { existsSync, lstatSync, type Stats } from 'node:fs'
import { basename, dirname, join, resolve, sep } from 'node:path'
import { ignoreAbsent } from './errors.ts'
import { resolvePath } from './real-path.ts'

/** Whether `path` is `folder` or lies below it. Both must be absolute and normalised. */
export function isWithin(path: string, folder: string): boolean {
  if (!path.startsWith(folder)) return false
  return path.length === folder.length || path[folder.length] === sep || folder.endsWith(sep)
}

/** Resolves symlinks in as much of `path` as exists. */
export function realPathSoFar(path: string): string {
  const absolute = resolve(path)
  try {
    if (existsSync(absolute)) return resolvePath(absolute).realPath
  } catch {
    // It has gone since, or cannot be reached.
  }
  const parent = dirname(absolute)
  return parent === absolute ? absolute : join(realPathSoFar(parent), basename(absolute))
}

/** As `join`, for a folder that is normalised and a name that the disk gave. It is many times quicker. */
export function childPath(folder: string, name: string): string {
  return folder.endsWith(sep) ? folder + name : folder + sep + name
}

/** The path itself, and each folder above it bar the disk's root. */
export function ancestorsOf(path: string): string[] {
  const paths: string[] = []
  const rootEnd = path.indexOf(sep) + 1
  for (let end = path.length; end > rootEnd; end = path.lastIndexOf(sep, end - 1))
    paths.push(path.slice(0, end))
  return paths
}

/** The stats of what lies at a path, with no symlink followed at its end. */
export function statsAt(path: string): Stats | undefined {
  try {
    return lstatSync(path, { throwIfNoEntry: false })
  } catch (error) {
    return ignoreAbsent(error)
  }
}
