import { realpathSync, type Stats, statSync } from 'node:fs'
import { join, relative, sep } from 'node:path'
import { ignoreAbsent } from '../disk/errors.ts'
import { isWithin } from '../disk/paths.ts'
import { isPrivateKey, isPrivatePath, isScriptSource } from '../disk/private-files.ts'
import { hasOtherSpellings, savedSpelling } from './spellings.ts'

/** A regular file or a folder that may be served. */
export interface Entry {
  /** Where it was found. Symlinks on the way are not resolved. */
  path: string
  realPath: string
  stats: Stats
}

/** Whether a URL may name this. Dot files are private, and one name is never two. */
export function isServableName(name: string): boolean {
  if (name.startsWith('.')) return name === '.well-known'
  // On Windows a colon names a data stream, and a trailing dot or space is dropped.
  return process.platform === 'win32' ? !/[\\/:]|[. ]$/.test(name) : !name.includes('/')
}

/**
 * The served tree at one moment. It alone decides what may be seen. It asks about names
 * synchronously, since the answer takes far less time than handing the question to a thread.
 */
export class Folder {
  /** A real path. */
  readonly root: string
  readonly #allowsOutside: boolean

  constructor(root: string, allowsOutside: boolean) {
    this.root = root
    this.#allowsOutside = allowsOutside
  }

  /** The root is resolved anew each time, since a deploy may swap a symlink to it. */
  static open(root: string, allowsOutside: boolean): Folder | undefined {
    try {
      return new Folder(realpathSync.native(root), allowsOutside)
    } catch (error) {
      return ignoreAbsent(error)
    }
  }

  /** Finds what a URL's segments name. */
  async find(names: readonly string[]): Promise<Entry | undefined> {
    if (!names.every(isServableName)) return undefined
    const direct = this.inspect(join(this.root, ...names))
    if (direct && differsOnlyInCase(direct)) return undefined
    if (direct || !names.some(hasOtherSpellings)) return direct
    return this.inspect(await this.spell(names))
  }

  /** The path of `names` as the disk spells them, which may be with decomposed accents. */
  async spell(names: readonly string[]): Promise<string> {
    let path = this.root
    for (const name of names) path = join(path, await savedSpelling(path, name))
    return path
  }

  inspect(path: string): Entry | undefined {
    try {
      const stats = statSync(path, { throwIfNoEntry: false })
      if (!stats) return undefined
      const realPath = realpathSync.native(path)
      if (!this.allows(realPath) || isPrivatePath(path, this.root)) return undefined
      const isExecutable = stats.isFile() && (stats.mode & 0o111) !== 0
      if (isScriptSource(realPath, this.root, isExecutable)) return undefined
      const isServable = stats.isFile() ? !isPrivateKey(realPath, stats.size) : stats.isDirectory()
      return isServable ? { path, realPath, stats } : undefined
    } catch (error) {
      return ignoreAbsent(error)
    }
  }

  /** Whether a real path is one that may be served, if it exists. */
  allows(realPath: string): boolean {
    if (isPrivatePath(realPath, this.root)) return false
    return this.namesOf(realPath)?.every(isServableName) ?? this.#allowsOutside
  }

  /** The segments of a path within the root. */
  namesOf(path: string): string[] | undefined {
    if (!isWithin(path, this.root)) return undefined
    return relative(this.root, path).normalize().split(sep).filter(Boolean)
  }
}

/** Disks on macOS and Windows ignore letter case, but a capsule should work the same on any server. */
function differsOnlyInCase({ path, realPath }: Entry): boolean {
  const [asked, saved] = [path.normalize(), realPath.normalize()]
  return (
    process.platform !== 'linux' && asked !== saved && asked.toLowerCase() === saved.toLowerCase()
  )
}
