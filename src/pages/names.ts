import { join } from 'node:path'
import { ancestorsOf, isWithin, realPathSoFar } from '../disk/paths.ts'
import { segmentsOf } from '../protocol/path.ts'
import { warn } from '../warnings/warnings.ts'
import { PAGE_EXTENSIONS, roleOfName, stemOf } from './extensions.ts'
import { isServableName } from './folder.ts'
import { locateSource } from './locate.ts'
import type { HostMap, Mount } from './mounts.ts'
import { SEARCH_LIMITS, type Symlinks, symlinksIn } from './symlinks.ts'

/** Symlinks that lead to each other's folders give a page paths without end. The shortest are kept. */
const MAX_PATHS_BY_SYMLINK = 16

/** A file or folder, which need not exist. */
export interface DiskLocation {
  /** How it was reached. Symlinks on the way are not resolved. */
  path: string
  realPath: string
  isFolder: boolean
  /** For a script: the path that follows its own. */
  pathInfo?: string | undefined
}

/** One way to a page. */
export interface Address {
  mount: Mount
  /** Its path within the mount's folder. */
  names: string[]
  /** The normal paths that ask for it this way: in full, less its extension, or as an index. */
  spellings: string[]
}

const toldOfLimits = new Set<string>()

/** The names of pages on one host, as they are now. */
export class Names {
  readonly #mounts: Mount[]
  readonly #host: HostMap | undefined
  readonly #symlinks = new Map<string, Promise<Symlinks['byTarget']>>()

  /** The first of `mounts` is the one that the request came by. */
  constructor(mounts: Mount[], host: HostMap | undefined) {
    this.#mounts = mounts
    this.#host = host
  }

  /** The mounts that may serve a file. */
  mountsAround(realPath: string): Mount[] {
    return [...this.#mounts, ...(this.#host?.mountsAround(realPath) ?? [])]
  }

  /** Every address of a page, beginning with the one by which it was reached. */
  async addressesOf(location: DiskLocation): Promise<Address[]> {
    const isScript = location.pathInfo !== undefined
    const mounts = this.mountsAround(location.realPath).filter(
      ({ site }) => isScript || !site.options.holdsScripts,
    )
    const indexes = []
    for (const mount of mounts) {
      const { onlyFile, allowsOutside } = mount.site.options
      const mayLeadThere = allowsOutside || isWithin(location.realPath, mount.root)
      if (onlyFile === undefined && mayLeadThere) indexes.push(await this.#symlinksOf(mount))
    }
    const paths = diskPathsOf(location, indexes)
    return mounts.flatMap((mount) =>
      paths.flatMap((path) => addressOf(location, path, mount) ?? []),
    )
  }

  /** Whether a normal path is one that a reader would get this page at, with no rule in the way. */
  async leadsTo(location: DiskLocation, path: string, addresses: Address[]): Promise<boolean> {
    let isTaken = false
    for (const { path: base, site, folder } of this.mountsAround(location.realPath)) {
      if (site.options.onlyFile !== undefined || !`${path}/`.startsWith(`${base}/`)) continue
      const target = { names: segmentsOf(path.slice(base.length)), endsInSlash: path.endsWith('/') }
      const found = await locateSource(folder, target, site.index)
      if (found?.entry.realPath === location.realPath) return true
      isTaken ||= found !== undefined && !(found.kind === 'folder' && !location.isFolder)
    }
    return !isTaken && addresses.some(({ spellings }) => spellings.includes(path))
  }

  #symlinksOf(mount: Mount): Promise<Symlinks['byTarget']> {
    const key = `${mount.path} ${mount.folder.key}`
    const found = this.#symlinks.get(key) ?? this.#search(mount)
    this.#symlinks.set(key, found)
    return found
  }

  async #search(mount: Mount): Promise<Symlinks['byTarget']> {
    const { byTarget, extent } = await symlinksIn(mount.folder)
    if (extent === 'whole') return byTarget
    if (extent === 'cut') tellOfLimits(mount.root)
    // However large the folder, a zone covers what its own path leads to.
    const known = new Map(byTarget)
    for (const zone of this.#host?.zones ?? []) {
      if (!zone.startsWith(`${mount.path}/`)) continue
      for (const extension of ['', ...PAGE_EXTENSIONS]) {
        const path = join(mount.root, zone.slice(mount.path.length) + extension)
        const target = realPathSoFar(path)
        if (target !== path) known.set(target, [...(known.get(target) ?? []), path])
      }
    }
    return known
  }
}

function tellOfLimits(root: string): void {
  if (toldOfLimits.has(root)) return
  toldOfLimits.add(root)
  const { folders, entries, symlinks } = SEARCH_LIMITS
  warn(
    `${root} holds more than ${folders} folders, ${entries} files or ${symlinks} symlinks. ` +
      'A rule that covers a symlink beyond those may not cover what it leads to',
  )
}

/** The paths on the disk that lead to a location: the one taken, the real one, and those by symlinks. */
function diskPathsOf({ path, realPath }: DiskLocation, indexes: Symlinks['byTarget'][]): string[] {
  const paths = new Set([path])
  if (path !== realPath) {
    for (const above of ancestorsOf(path))
      paths.add(realPathSoFar(above) + path.slice(above.length))
  }
  const symlinks = indexes.filter((byTarget) => byTarget.size > 0)
  const uses = new Map<string, number>()
  // A set that grows is walked to its new end.
  for (const known of symlinks.length > 0 ? paths : []) {
    for (const above of ancestorsOf(known)) {
      for (const symlink of new Set(symlinks.flatMap((byTarget) => byTarget.get(above) ?? []))) {
        const count = uses.get(symlink) ?? 0
        uses.set(symlink, count + 1)
        if (count < MAX_PATHS_BY_SYMLINK) paths.add(symlink + known.slice(above.length))
      }
    }
  }
  return [...paths]
}

function addressOf(
  { isFolder, pathInfo }: DiskLocation,
  diskPath: string,
  mount: Mount,
): Address | undefined {
  if (mount.site.options.onlyFile !== undefined) {
    const spellings = [mount.path + (pathInfo ?? '') || '/']
    return diskPath === mount.root ? { mount, names: [], spellings } : undefined
  }
  const names = mount.folder.namesOf(diskPath)
  if (!names?.every(isServableName)) return undefined
  const path = [mount.path, ...names].join('/')
  if (isFolder || pathInfo !== undefined)
    return { mount, names, spellings: [path + (pathInfo ?? '/')] }

  const name = names.at(-1) ?? ''
  const asIndex =
    mount.site.index.includes(name) || roleOfName(name) === '_index'
      ? path.slice(0, -name.length)
      : undefined
  const spellings = [path, stemOf(path), asIndex].filter((spelling) => spelling !== undefined)
  return { mount, names, spellings }
}
