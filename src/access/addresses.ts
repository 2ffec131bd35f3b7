import { join } from 'node:path'
import { PAGE_EXTENSIONS, roleOfName, stemOf } from '../content/extensions.ts'
import { ancestorsOf, isWithin, realPathSoFar } from '../disk/paths.ts'
import { segmentsOf } from '../protocol/path.ts'
import { type DiskLocation, type Folder, isServableName } from '../site/folder.ts'
import type { FolderTree } from '../site/folder-tree.ts'
import { locateSource } from '../site/locate.ts'
import { warn } from '../warnings/warnings.ts'
import type { Mount } from './mounts.ts'
import type { PageRequest } from './page-request.ts'

/**
 * Symlinks that lead to each other's folders give a page paths without end. Each symlink gives it at
 * least one, which is enough for a rule on any folder that holds the symlink. The rest stop at this number.
 */
const MAX_FURTHER_PATHS = 256

/** One way to a page. */
export interface Address {
  mount: Mount
  /** Its path within the mount's folder. */
  names: string[]
  /** The normal paths that ask for it this way: in full, less its extension, as an index, or as its site's tool has it. */
  spellings: string[]
}

interface Symlinks {
  folder: Folder
  byTarget: FolderTree['symlinksByTarget']
}

const warnedOf = new WeakSet<FolderTree>()

/** Finds every address of a page on one host: through each mount, each symlink and each spelling. */
export class Addresses {
  readonly #request: PageRequest
  readonly #symlinks = new Map<string, Promise<Symlinks>>()
  readonly #resolved = new Map<string, string>()

  constructor(request: PageRequest) {
    this.#request = request
  }

  /** The path on the disk by which a page was reached, the real one, and those between them. */
  pathsTaken({ path, realPath }: DiskLocation): Set<string> {
    const paths = new Set([path])
    for (const above of path === realPath ? [] : ancestorsOf(path))
      paths.add(this.#resolve(above) + path.slice(above.length))
    return paths.add(realPath)
  }

  /** Adds the paths that lead to the page through other symlinks. */
  async addPathsBySymlinks(paths: Set<string>, location: DiskLocation): Promise<void> {
    const sets = await this.#symlinksTowards(location)
    const used = new Set<string>()
    let further = 0
    // A set that grows is walked to its new end.
    for (const known of sets.length > 0 ? paths : []) {
      await this.#request.pause()
      for (const target of ancestorsOf(known)) {
        if (used.has(target) && further >= MAX_FURTHER_PATHS) continue
        for (const { folder, byTarget } of sets) {
          for (const symlink of byTarget.get(target) ?? []) {
            if (used.has(target) && ++further > MAX_FURTHER_PATHS) break
            // A user's symlink is no name for anyone else's file.
            if (!folder.leavesHome(symlink, target)) paths.add(symlink + known.slice(target.length))
          }
        }
        used.add(target)
      }
    }
  }

  /** The addresses that those paths give. The first is the one by which the page was reached. */
  async of(location: DiskLocation, diskPaths: Set<string>): Promise<Address[]> {
    const addresses: Address[] = []
    for (const path of diskPaths) {
      if (diskPaths.size > 1) await this.#request.pause()
      for (const mount of this.#mountsFor(location, path)) {
        const address = addressOf(location, path, mount)
        if (!address) continue
        const map = await this.#request.mapOf(mount)
        const placed = map?.addressesOf(path, location.isFolder).map((each) => mount.path + each)
        if (placed) address.spellings = [...new Set([...address.spellings, ...placed])]
        addresses.push(address)
      }
    }
    return addresses
  }

  /** Every mount that may serve a file, beginning with the request's own. */
  allMounts(realPath: string): Mount[] {
    return this.#withOwn(this.#request.host?.all(realPath) ?? [])
  }

  /** Whether a normal path is one that a reader would get this page at, with no rule in the way. */
  async leadsTo(location: DiskLocation, path: string, addresses: Address[]): Promise<boolean> {
    let isTaken = false
    for (const mount of this.allMounts(location.realPath)) {
      const { path: base, site, folder } = mount
      if (site.options.onlyFile !== undefined || !`${path}/`.startsWith(`${base}/`)) continue
      const placed = (await this.#request.mapOf(mount))?.at(path.slice(base.length))
      if (placed) return placed.realPath === location.realPath
      const target = { names: segmentsOf(path.slice(base.length)), endsInSlash: path.endsWith('/') }
      const located = await locateSource(folder, target, site.indexNames)
      if (located?.found.realPath === location.realPath) return true
      isTaken ||= located !== undefined && !(located.kind === 'folder' && !location.isFolder)
    }
    return !isTaken && addresses.some(({ spellings }) => spellings.includes(path))
  }

  #mountsFor({ pathInfo }: DiskLocation, path: string, more: readonly Mount[] = []): Mount[] {
    const mounts = this.#withOwn([...(this.#request.host?.around(path) ?? []), ...more])
    return mounts.filter(({ site }) => pathInfo !== undefined || !site.options.holdsScripts)
  }

  #withOwn(mounts: Mount[]): Mount[] {
    const own = this.#request.mount
    const isOther = ({ path, site, origin }: Mount) =>
      path !== own.path || site !== own.site || origin !== own.origin
    return [own, ...mounts.filter(isOther)]
  }

  /** The symlinks of each mount from which one could lead to the page. */
  async #symlinksTowards(location: DiskLocation): Promise<Symlinks[]> {
    const { realPath } = location
    const sets = new Set<Symlinks>()
    for (const mount of this.#mountsFor(location, realPath, this.#request.host?.reachingOutside)) {
      const { onlyFile, allowsOutside } = mount.site.options
      if (onlyFile !== undefined || !(allowsOutside || isWithin(realPath, mount.root))) continue
      const key = `${mount.site.id} ${mount.path}`
      const symlinks = this.#symlinks.get(key) ?? this.#symlinksOf(mount)
      this.#symlinks.set(key, symlinks)
      sets.add(await symlinks)
    }
    return [...sets].filter(({ byTarget }) => byTarget.size > 0)
  }

  async #symlinksOf(mount: Mount): Promise<Symlinks> {
    const { folder } = mount
    const { tree } = await this.#request.indexOf(mount)
    if (tree.extent === 'whole') return { folder, byTarget: tree.symlinksByTarget }
    if (tree.extent === 'cut') warnOfLimits(tree, folder)
    // However large the folder, a zone covers what its own path leads to.
    const byTarget = new Map(tree.symlinksByTarget)
    for (const zone of this.#request.host?.zones ?? []) {
      if (!zone.startsWith(`${mount.path}/`)) continue
      await this.#request.pause()
      for (const extension of ['', ...PAGE_EXTENSIONS]) {
        const path = join(mount.root, zone.slice(mount.path.length) + extension)
        const target = realPathSoFar(path)
        if (target !== path) byTarget.set(target, [...(byTarget.get(target) ?? []), path])
      }
    }
    return { folder, byTarget }
  }

  #resolve(path: string): string {
    const realPath = this.#resolved.get(path) ?? realPathSoFar(path)
    this.#resolved.set(path, realPath)
    return realPath
  }
}

function warnOfLimits(tree: FolderTree, { root, limits }: Folder): void {
  if (warnedOf.has(tree)) return
  warnedOf.add(tree)
  const { folders, entries, symlinks } = limits
  warn(
    `${root} holds more than ${folders} folders, ${entries} files or ${symlinks} symlinks. ` +
      'A rule that covers a symlink beyond those may not cover what it leads to',
  )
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
    mount.site.indexNames.includes(name) || roleOfName(name) === '_index'
      ? path.slice(0, -name.length)
      : undefined
  const spellings = [path, stemOf(path), asIndex].filter((spelling) => spelling !== undefined)
  return { mount, names, spellings }
}
