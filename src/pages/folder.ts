import { constants, realpathSync, type Stats, statSync } from 'node:fs'
import { basename, dirname, join, sep } from 'node:path'
import { ignoreAbsent } from '../disk/errors.ts'
import { openServedFile, readStartOf } from '../disk/open-file.ts'
import { isWithin } from '../disk/paths.ts'
import { isPrivateKey, isPrivatePath, isScriptSource } from '../disk/private-files.ts'
import { resolvePath } from '../disk/real-path.ts'
import { hasOtherSpellings, isSavedName, savedSpelling } from './spellings.ts'

/** Kubernetes keeps a volume's files in such a folder, and links to each. No URL can name it. */
const VOLUME_VERSION = /^\.\.(data|\d{4}(_\d\d){5}\.\d+)$/

/** A regular file or a folder that may be served. */
export interface Entry {
  /** Where it was found. Symlinks on the way are not resolved. */
  path: string
  realPath: string
  stats: Stats
}

export interface FolderOptions {
  needsWorldReadable?: boolean | undefined
  /** Whether symlinks may lead out of it. */
  allowsOutside?: boolean | undefined
  /** Whether its root is a real path that has been judged, and so is not resolved again. */
  isResolved?: boolean | undefined
  /** Whether its files are to be run, rather than sent. */
  holdsScripts?: boolean | undefined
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
  readonly allowsOutside: boolean
  readonly needsWorldReadable: boolean
  readonly #holdsScripts: boolean

  constructor(root: string, options: FolderOptions) {
    const { allowsOutside = false, holdsScripts = false, needsWorldReadable = false } = options
    this.needsWorldReadable = needsWorldReadable
    this.root = root
    this.allowsOutside = allowsOutside
    this.#holdsScripts = holdsScripts
  }

  /** The same for two that serve the same. */
  get key(): string {
    return `${this.allowsOutside} ${this.#holdsScripts} ${this.needsWorldReadable} ${this.root}`
  }

  /** Whether its permissions could keep this file from being served. */
  goesByMode(realPath: string): boolean {
    return this.needsWorldReadable || isScriptSource(realPath, this.root, true)
  }

  /** The root is resolved anew each time, since a deploy may swap a symlink to it. */
  static open(root: string, options: FolderOptions): Folder | undefined {
    try {
      return new Folder(options.isResolved ? root : realpathSync.native(root), options)
    } catch (error) {
      return ignoreAbsent(error)
    }
  }

  /** Finds what a URL's segments name. */
  async find(names: readonly string[]): Promise<Entry | undefined> {
    if (!names.every(isServableName)) return undefined
    const direct = this.inspect(join(this.root, ...names))
    const entry =
      direct ?? (names.some(hasOtherSpellings) ? this.inspect(await this.spell(names)) : undefined)
    return entry && (await this.isSpelledAsSaved(entry.path)) ? entry : undefined
  }

  /** Finds the first file on a URL's way, and how many segments name it. */
  async findFileOnTheWay(
    names: readonly string[],
  ): Promise<{ entry: Entry; depth: number } | undefined> {
    for (let depth = 1; depth <= names.length; depth++) {
      const entry = await this.find(names.slice(0, depth))
      if (!entry?.stats.isDirectory()) return entry?.stats.isFile() ? { entry, depth } : undefined
    }
    return undefined
  }

  /** Some disks find `private` as `PRIVATE` too, which would be a name that no rule knows. */
  async isSpelledAsSaved(path: string): Promise<boolean> {
    for (
      let inner = path;
      inner !== this.root && isWithin(inner, this.root);
      inner = dirname(inner)
    ) {
      if (!(await isSavedName(dirname(inner), basename(inner)))) return false
    }
    return true
  }

  /** The path of `names` as the disk spells them, which may be with decomposed accents. */
  async spell(names: readonly string[]): Promise<string> {
    let path = this.root
    for (const name of names) path = join(path, await savedSpelling(path, name))
    return path
  }

  inspect(path: string): Entry | undefined {
    try {
      if (!statSync(path, { throwIfNoEntry: false })) return undefined
      const { realPath, stats } = resolvePath(path)
      if (this.needsWorldReadable && !this.#isWorldReadable(realPath, stats)) return undefined
      // A script is run and never sent, so it may be anything.
      if (this.#holdsScripts)
        return this.allowsOutside || isWithin(realPath, this.root)
          ? { path, realPath, stats }
          : undefined
      if (!this.allows(realPath) || isPrivatePath(path, this.root)) return undefined
      const isExecutable = stats.isFile() && (stats.mode & 0o111) !== 0
      if (isScriptSource(realPath, this.root, isExecutable)) return undefined
      if (isExecutable && isScriptSource(path, this.root, true)) return undefined
      const read = () => readStartOf(openServedFile(realPath), stats.size).bytes
      const isServable = stats.isFile()
        ? !isPrivateKey(realPath, stats.size, read)
        : stats.isDirectory()
      return isServable ? { path, realPath, stats } : undefined
    } catch (error) {
      return ignoreAbsent(error)
    }
  }

  /** Whether a real path is one that may be served, if it exists. */
  allows(realPath: string): boolean {
    if (isPrivatePath(realPath, this.root)) return false
    const isPublic = (name: string) => isServableName(name) || VOLUME_VERSION.test(name)
    return this.namesOf(realPath)?.every(isPublic) ?? this.allowsOutside
  }

  /** The root was named by the operator, so it is not asked. */
  #isWorldReadable(realPath: string, { mode }: Stats): boolean {
    if (realPath === this.root) return true
    for (let above = dirname(realPath); !isWithin(this.root, above); above = dirname(above)) {
      if ((statSync(above).mode & constants.S_IXOTH) === 0) return false
    }
    return (mode & constants.S_IROTH) !== 0
  }

  /** The segments of a path within the root. */
  namesOf(path: string): string[] | undefined {
    if (!isWithin(path, this.root)) return undefined
    return path.slice(this.root.length).normalize().split(sep).filter(Boolean)
  }
}
