import { readlinkSync, type Stats } from 'node:fs'
import { dirname, resolve } from 'node:path'
import { ignoreAbsent } from '../disk/errors.ts'
import { childPath, isWithin, statsAt } from '../disk/paths.ts'
import { resolvePath } from '../disk/real-path.ts'
import { addToGroup } from '../protocol/groups.ts'
import { TimeSlice } from '../protocol/timers.ts'
import type { DiskLocation, Folder } from './folder.ts'
import { identityOf, isSameListing, type Listing, readListing } from './listing.ts'
import type { Watchers } from './watchers.ts'

/** With more than these, the whole site is checked, as if it had no watches. */
const MAX_INDIRECT_SYMLINKS = 100

type SymlinkTarget = Pick<DiskLocation, 'realPath' | 'isFolder'>

/** The folders and symlinks below a root, as the last scan found them. Every path in it is a real one. */
export class FolderTree {
  /** `partial` until the first scan has ended, and `cut` if that came to a limit. */
  extent: 'whole' | 'partial' | 'cut' = 'partial'
  /** Nothing about a file tells which symlinks lead to it, so they are gathered here. */
  symlinksByTarget: ReadonlyMap<string, readonly string[]> = new Map()
  /** Whether a symlink leads to a place that no scan looks at. */
  leadsOutside = false
  /** Whether any folder has a `.meta` file. */
  hasRules = false
  /** How many names it holds. */
  size = 0
  readonly #folder: Folder
  readonly #watchers: Watchers
  readonly #entersFolder: (realPath: string) => boolean
  #listings = new Map<string, Listing>()
  /** The symlinks that dangle, are refused, or lead by way of another. A place that no watch sees may change them. */
  #indirect: string[] = []
  #targets = new Map<string, SymlinkTarget>()

  /** `entersFolder` refuses the folders that hold nothing of the site, which may be most of what there is. */
  constructor(folder: Folder, watchers: Watchers, entersFolder: (realPath: string) => boolean) {
    this.#entersFolder = entersFolder
    this.#folder = folder
    this.#watchers = watchers
  }

  /** How many folders and symlinks a scan has to look at. */
  get scanCost(): number {
    return this.#listings.size + this.#targets.size
  }

  known(realPath: string): Listing | undefined {
    return this.#listings.get(realPath)
  }

  /** As `known`, but a folder that the scan did not come to, or did not finish, is read now. */
  async listingOf(realPath: string): Promise<Listing | undefined> {
    const { limits } = this.#folder
    const known = this.known(realPath)
    if (known && (!known.isCut || known.size > limits.children)) return known
    const stats = folderStats(realPath)
    const max = { ...limits, entries: limits.children }
    return stats && readListing(realPath, stats, max, new TimeSlice())
  }

  /** Where a symlink leads, if that is a place which the folder may serve. */
  targetOf(symlink: string): SymlinkTarget | undefined {
    return this.extent === 'whole' ? this.#targets.get(symlink) : this.#resolve(symlink)
  }

  /** Whether a symlink that no watch can follow has come to lead elsewhere. */
  hasMovedSymlink(): boolean {
    return this.#indirect.some(
      (symlink) => this.#resolve(symlink)?.realPath !== this.#targets.get(symlink)?.realPath,
    )
  }

  /** Walks the tree, looks again at the folders that may be stale, and tells whether anything has changed. */
  async scan(isStale: (realPath: string) => boolean): Promise<boolean> {
    const slice = new TimeSlice()
    const listings = new Map<string, Listing>()
    const targets = new Map<string, SymlinkTarget>()
    const { limits } = this.#folder
    const left = { folders: limits.folders, entries: limits.entries, symlinks: limits.symlinks }
    const indirect: string[] = []
    // Users' folders come last, so that no user can use up the limits for the host's own.
    const queues = { own: new Set([this.#folder.root]), users: new Set<string>() }
    const enqueue = (path: string) => queues[this.#folder.homeOf(path) ? 'users' : 'own'].add(path)
    let hasChanged = this.extent !== 'whole'

    // A set that grows is walked to its new end.
    for (const path of chain(queues.own, queues.users)) {
      if (--left.folders < 0 || left.entries < 0) break
      if (slice.isDue) await slice.yield()
      const known = this.known(path)
      const listing = known && !isStale(path) ? known : await this.#read(path, left.entries, slice)
      hasChanged ||= listing !== known
      if (!listing) continue
      listings.set(path, listing)
      left.entries -= listing.size
      this.hasRules ||= listing.hasRules
      for (const name of listing.folders) {
        if (slice.isDue) await slice.yield()
        const inner = childPath(path, name)
        if (this.#folder.allows(inner) && this.#entersFolder(inner)) enqueue(inner)
      }
      for (const name of listing.symlinks) {
        if (--left.symlinks < 0) break
        if (slice.isDue) await slice.yield()
        const symlink = childPath(path, name)
        const target = this.#resolve(symlink)
        hasChanged ||= target?.realPath !== this.#targets.get(symlink)?.realPath
        if (target) targets.set(symlink, target)
        if (!target || target.realPath !== writtenTargetOf(symlink)) indirect.push(symlink)
        if (target?.isFolder && !isWithin(symlink, target.realPath)) enqueue(target.realPath)
      }
    }

    this.#replace(listings, targets)
    this.leadsOutside ||= indirect.length > MAX_INDIRECT_SYMLINKS
    this.#indirect = this.leadsOutside ? [] : indirect
    this.extent = Math.min(left.folders, left.entries, left.symlinks) < 0 ? 'cut' : 'whole'
    this.size = limits.entries - left.entries
    return hasChanged
  }

  #replace(listings: Map<string, Listing>, targets: Map<string, SymlinkTarget>): void {
    for (const path of this.#listings.keys()) if (!listings.has(path)) this.#watchers.remove(path)
    this.#listings = listings
    this.#targets = targets
    const byTarget = new Map<string, string[]>()
    this.leadsOutside = false
    for (const [symlink, { realPath, isFolder }] of targets) {
      this.leadsOutside ||= !listings.has(isFolder ? realPath : dirname(realPath))
      // A symlink that leads back up would put the whole capsule under any rule that covers it.
      if (isWithin(symlink, realPath)) continue
      addToGroup(byTarget, realPath, symlink)
    }
    this.symlinksByTarget = byTarget
  }

  /** Gives the listing that it had, if the folder holds the same. */
  async #read(path: string, maxEntries: number, slice: TimeSlice): Promise<Listing | undefined> {
    const known = this.known(path)
    const stats = folderStats(path)
    if (!stats) return undefined
    const isSameFolder = known?.identity === identityOf(stats)
    if (!isSameFolder) this.#watchers.remove(path)
    // The watch comes first, so that no change falls between it and the reading.
    const isNewWatch = this.#watchers.add(path, stats)
    if (isSameFolder && !isNewWatch && known.ctimeMs === stats.ctimeMs) return known
    const listing = await readListing(
      path,
      stats,
      { ...this.#folder.limits, entries: maxEntries },
      slice,
    )
    if (!known || !isSameListing(known, listing)) return listing
    // With a new time, a name may have gone and come back, so that counts as a change.
    if (known.ctimeMs !== undefined) return { ...listing, sorted: known.sorted }
    known.ctimeMs = listing.ctimeMs
    return known
  }

  #resolve(symlink: string): SymlinkTarget | undefined {
    try {
      const { realPath, stats } = resolvePath(symlink)
      const isFolder = stats.isDirectory()
      return this.#folder.reaches(symlink, realPath) ? { realPath, isFolder } : undefined
    } catch (error) {
      return ignoreAbsent(error)
    }
  }
}

function writtenTargetOf(symlink: string): string | undefined {
  try {
    return resolve(dirname(symlink), readlinkSync(symlink))
  } catch {
    // It is no symlink any more, so the next scan will differ.
    return undefined
  }
}

function folderStats(path: string): Stats | undefined {
  const stats = statsAt(path)
  return stats?.isDirectory() ? stats : undefined
}

function* chain<T>(...lists: Iterable<T>[]): Generator<T> {
  for (const list of lists) yield* list
}
