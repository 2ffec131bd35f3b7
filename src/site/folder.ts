import { constants, realpathSync, type Stats, statSync } from 'node:fs'
import { basename, dirname, join, sep } from 'node:path'
import { ignoreAbsent } from '../disk/errors.ts'
import { openServedFile, readStartOf } from '../disk/open-file.ts'
import { isWithin } from '../disk/paths.ts'
import { isPrivateKey } from '../disk/private-files.ts'
import { resolvePath } from '../disk/real-path.ts'
import type { Homes } from './homes.ts'
import { SITE_LIMITS, type SiteLimits, USER_LIMITS } from './limits.ts'
import { hasOtherSpellings, isSavedName, savedSpelling } from './spellings.ts'

/** Kubernetes keeps a volume's files in such a folder, and links to each. No URL can name it. */
const VOLUME_VERSION = /^\.\.(data|\d{4}(_\d\d){5}\.\d+)$/
/** Each folder on a path is work for every rule, so nothing deeper than this is served. */
const MAX_DEPTH = 128

/** A file or folder, which need not exist. */
export interface DiskLocation {
  /** How it was reached. Symlinks on the way are not resolved. */
  path: string
  realPath: string
  isFolder: boolean
  /** For a script: the path that follows its own. */
  pathInfo?: string | undefined
}

/** A regular file or a folder that may be served, as the disk has it now. */
export interface Found extends DiskLocation {
  stats: Stats
}

export interface FolderOptions {
  needsWorldReadable?: boolean | undefined
  /** Whether symlinks may lead out of the folder. */
  allowsOutside?: boolean | undefined
  /** Whether the root is a real path that has been judged, and so must not be resolved again. */
  isResolved?: boolean | undefined
  /** Whether its files are to be run, rather than sent. */
  holdsScripts?: boolean | undefined
  /** For a folder that belongs to a user: their home, and the folder as the operator has named it. */
  user?: { home: string; folder: string } | undefined
}

/** What an app keeps back in every folder that it serves. Each is asked about a path below `root`. */
export interface Restrictions {
  isPrivate(path: string, root: string): boolean
  isScriptSource(path: string, root: string, isExecutable: boolean): boolean
  isUnwritable(path: string, root: string): boolean
  /** The folders that belong to users. */
  homes: Homes[]
}

export const UNRESTRICTED: Restrictions = {
  isPrivate: () => false,
  isScriptSource: () => false,
  isUnwritable: () => false,
  homes: [],
}

/** Whether a URL may name this. Dot files are private, and one name is never two. */
export function isServableName(name: string): boolean {
  if (name.startsWith('.')) return name === '.well-known'
  // On Windows a colon names a data stream, and a trailing dot or space is dropped.
  return process.platform === 'win32' ? !/[\\/:]|[. ]$/.test(name) : !name.includes('/')
}

/** Whether a URL may name this path within a folder. */
export function isServablePath(names: readonly string[]): boolean {
  return names.length <= MAX_DEPTH + 1 && names.every(isServableName)
}

/**
 * A served folder, which decides what on the disk may be seen at all. It asks about names
 * synchronously, since the answer takes far less time than handing the question to a thread.
 */
export class Folder {
  /** A real path. */
  readonly root: string
  readonly options: FolderOptions
  readonly restrictions: Restrictions
  /** Told of a file that is kept back for what it is now, such as its mode, and so may be served once it changes. */
  onRefusal: ((found: Found) => void) | undefined
  #found: Map<string, Promise<Found | undefined>> | undefined
  #searchable: Map<string, boolean> | undefined

  constructor(root: string, options: FolderOptions, restrictions = UNRESTRICTED) {
    this.root = root
    this.options = options
    this.restrictions = restrictions
  }

  /** The root is resolved anew each time, since a deploy may swap a symlink to it. */
  static open(root: string, options: FolderOptions, restrictions?: Restrictions) {
    try {
      const realRoot = options.isResolved ? root : realpathSync.native(root)
      return new Folder(realRoot, options, restrictions)
    } catch (error) {
      return ignoreAbsent(error)
    }
  }

  get limits(): SiteLimits {
    return this.options.user ? USER_LIMITS : SITE_LIMITS
  }

  /** Finds what a URL's segments name. */
  find(names: readonly string[]): Promise<Found | undefined> {
    if (!this.#found) return this.#find(names)
    const key = names.join('\0')
    const found = this.#found.get(key) ?? this.#find(names)
    this.#found.set(key, found)
    return found
  }

  /** From now on each name is looked for only once. A file is still judged anew when it is opened. */
  rememberFinds(): this {
    this.#found = new Map()
    return this
  }

  async #find(names: readonly string[]): Promise<Found | undefined> {
    if (!isServablePath(names)) return undefined
    const direct = this.inspect(join(this.root, ...names))
    const found =
      direct ?? (names.some(hasOtherSpellings) ? this.inspect(await this.spell(names)) : undefined)
    return found && (await this.isSpelledAsSaved(found.path)) ? found : undefined
  }

  /** Finds the first file on a URL's way, or else the index of its last folder, and how many segments name it. */
  async findFileOnTheWay(
    names: readonly string[],
    indexName?: string,
  ): Promise<{ file: Found; depth: number; isIndex?: true } | undefined> {
    let depth = 0
    for (; depth < names.length; depth++) {
      const file = await this.find(names.slice(0, depth + 1))
      if (!file) break
      if (!file.isFolder) return file.stats.isFile() ? { file, depth: depth + 1 } : undefined
    }
    // The root's index answers for the root alone, so other folders at that address still get their turn.
    if (indexName === undefined || (depth === 0 && names.length > 0)) return undefined
    const file = await this.find([...names.slice(0, depth), indexName])
    return file?.stats.isFile() ? { file, depth, isIndex: true } : undefined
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

  /** What lies at a path, if it may be served. */
  inspect(path: string): Found | undefined {
    try {
      // Most names that are tried do not exist, and this tells so without the cost of an exception.
      if (!statSync(path, { throwIfNoEntry: false })) return undefined
      const { realPath, stats } = resolvePath(path)
      const found = { path, realPath, isFolder: stats.isDirectory(), stats }
      if (!this.reaches(path, realPath)) return undefined
      if (this.admits(found, stats)) return found
      this.onRefusal?.(found)
      return undefined
    } catch (error) {
      return ignoreAbsent(error)
    }
  }

  /** Whether `path` may lead to `realPath`, going by the two paths alone. */
  reaches(path: string, realPath: string): boolean {
    const { holdsScripts, allowsOutside = false } = this.options
    if (path !== realPath && this.leavesHome(path, realPath)) return false
    if (holdsScripts) return allowsOutside || isWithin(realPath, this.root)
    return (
      this.allows(realPath) && (path === realPath || !this.restrictions.isPrivate(path, this.root))
    )
  }

  /** Whether a file of this type, mode and size may be served. It throws if the disk fails. */
  admits({ path, realPath }: DiskLocation, { mode, size }: Pick<Stats, 'mode' | 'size'>): boolean {
    if (this.options.needsWorldReadable && !this.#isWorldReadable(realPath, mode)) return false
    // A script is run and never sent, so it may be anything.
    if (this.options.holdsScripts) return true
    const type = mode & constants.S_IFMT
    const isExecutable = type === constants.S_IFREG && (mode & 0o111) !== 0
    if (this.restrictions.isScriptSource(realPath, this.root, isExecutable)) return false
    if (isExecutable && this.restrictions.isScriptSource(path, this.root, true)) return false
    if (type !== constants.S_IFREG) return type === constants.S_IFDIR
    return !isPrivateKey(realPath, size, () => readStartOf(openServedFile(realPath), size).bytes)
  }

  /** Whether a real path is one that may be served, if it exists. */
  allows(realPath: string): boolean {
    const names = this.namesOf(realPath)
    const isPublic = (name: string) => isServableName(name) || VOLUME_VERSION.test(name)
    const isAllowed = names ? names.every(isPublic) : Boolean(this.options.allowsOutside)
    return (
      isAllowed &&
      (names ?? realPath.split(sep)).length <= MAX_DEPTH + 1 &&
      !this.restrictions.isPrivate(realPath, this.root)
    )
  }

  /** The real path of the user's home that a path lies in. A home that holds this whole folder does not count. */
  homeOf(path: string): string | undefined {
    for (const homes of this.restrictions.homes) {
      const home = homes.of(path)?.realPath
      if (home !== undefined && !isWithin(this.root, home)) return home
    }
    return undefined
  }

  /** Whether a symlink in a user's home leads out of it. */
  leavesHome(path: string, realPath: string): boolean {
    const home = this.homeOf(path)
    return home !== undefined && !isWithin(realPath, home)
  }

  /** The segments of a path within the root. */
  namesOf(path: string): string[] | undefined {
    if (!isWithin(path, this.root)) return undefined
    return path.slice(this.root.length).normalize().split(sep).filter(Boolean)
  }

  /** The root was named by the operator, so it is not asked. */
  #isWorldReadable(realPath: string, mode: number): boolean {
    if (realPath === this.root) return true
    return (mode & constants.S_IROTH) !== 0 && this.isSearchable(dirname(realPath))
  }

  /** Whether every user of the machine may reach what lies in a folder. */
  isSearchable(folder: string): boolean {
    if (isWithin(this.root, folder)) return true
    this.#searchable ??= new Map()
    const isSearchable =
      this.#searchable.get(folder) ??
      ((statSync(folder).mode & constants.S_IXOTH) !== 0 && this.isSearchable(dirname(folder)))
    this.#searchable.set(folder, isSearchable)
    return isSearchable
  }
}
