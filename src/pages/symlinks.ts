import { readdirSync, statSync } from 'node:fs'
import { opendir } from 'node:fs/promises'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { LRUCache } from 'lru-cache'
import { ignoreAbsent } from '../disk/errors.ts'
import { isWithin } from '../disk/paths.ts'
import { isSettled, versionOf } from '../disk/version.ts'
import { TimeSlice } from '../protocol/timers.ts'
import { type Folder, isServableName } from './folder.ts'

export const SEARCH_LIMITS = { folders: 20_000, entries: 1_000_000, symlinks: 10_000 }
/** A search stands for this many times as long as it took, so that searching costs little. */
const REST = { times: 50, maxMs: 10_000 }
/** How long a request waits for a search, before it makes do with the last one. */
const WAIT_MS = { first: 2000, later: 100 }
/** Up to this size a folder is read at once, which takes far less time than a thread would. */
const SMALL_FOLDER_BYTES = 32 * 1024
const MAX_KEPT_NAMES = 200_000

export interface Symlinks {
  /** The symlinks that lead to each real path. */
  byTarget: ReadonlyMap<string, readonly string[]>
  /** `partial` while the first search is under way, and `cut` when it came to a limit. */
  extent: 'whole' | 'partial' | 'cut'
}

/** What matters of one folder. */
interface Listing {
  /** Absent if the folder may have changed since without showing it. */
  version: string | undefined
  folders: string[]
  symlinks: string[]
  entries: number
}

const searches = new LRUCache<string, Search>({
  maxSize: MAX_KEPT_NAMES,
  sizeCalculation: (search) => search.size,
})

/** The symlinks in a served folder. Nothing about a file tells what leads to it, so they are looked for. */
export function symlinksIn(folder: Folder): Symlinks | Promise<Symlinks> {
  const search = searches.get(folder.key) ?? new Search(folder)
  return search.latest()
}

class Search {
  readonly #folder: Folder
  #listings = new Map<string, Listing>()
  #found: Symlinks = { byTarget: new Map(), extent: 'partial' }
  #staleAt = 0
  #running: Promise<unknown> | undefined

  constructor(folder: Folder) {
    this.#folder = folder
    searches.set(folder.key, this)
  }

  get size(): number {
    return 10 + 2 * this.#listings.size + this.#found.byTarget.size
  }

  latest(): Symlinks | Promise<Symlinks> {
    if (performance.now() < this.#staleAt) return this.#found
    const wait = this.#found.extent === 'partial' ? WAIT_MS.first : WAIT_MS.later
    this.#running ??= this.#runFor(wait)
    return this.#running.then(() => this.#found)
  }

  async #runFor(milliseconds: number): Promise<void> {
    const waiting = new AbortController()
    const search = this.#run().finally(() => {
      this.#running = undefined
      waiting.abort()
    })
    await Promise.race([search, sleep(milliseconds, null, waiting).catch(() => search)])
  }

  async #run(): Promise<void> {
    const slice = new TimeSlice()
    const listings = new Map<string, Listing>()
    const byTarget = new Map<string, string[]>()
    const left = { ...SEARCH_LIMITS }
    const isOver = () => Math.min(left.folders, left.entries, left.symlinks) < 0

    const queue = new Set([this.#folder.root])
    for (const path of queue) {
      const listing = await this.#list(path, left.entries, slice).catch(ignoreAbsent)
      if (!listing) continue
      listings.set(path, listing)
      left.folders--
      left.entries -= listing.entries
      for (const inner of listing.folders) if (this.#folder.allows(inner)) queue.add(inner)
      for (const symlink of listing.symlinks) {
        if (--left.symlinks < 0) break
        if (slice.isDue) await slice.yield()
        const entry = this.#folder.inspect(symlink)
        // One that leads back up would put the whole capsule under any rule that covers it.
        if (!entry || isWithin(symlink, entry.realPath)) continue
        if (!byTarget.get(entry.realPath)?.push(symlink)) byTarget.set(entry.realPath, [symlink])
        if (entry.stats.isDirectory()) queue.add(entry.realPath)
      }
      if (isOver()) break
      if (slice.isDue) await slice.yield()
    }

    this.#listings = listings
    this.#found = { byTarget, extent: isOver() ? 'cut' : 'whole' }
    this.#staleAt = performance.now() + Math.min(slice.busyMs * REST.times, REST.maxMs)
    // Set anew, so that its size is counted anew.
    searches.delete(this.#folder.key)
    searches.set(this.#folder.key, this)
  }

  async #list(path: string, maxEntries: number, slice: TimeSlice): Promise<Listing> {
    const stats = statSync(path)
    const version = versionOf(path, stats)
    const known = this.#listings.get(path)
    if (known?.version === version) return known

    const listing: Listing = {
      version: isSettled(stats) ? version : undefined,
      folders: [],
      symlinks: [],
      entries: 0,
    }
    const entries =
      stats.size <= SMALL_FOLDER_BYTES
        ? readdirSync(path, { withFileTypes: true })
        : await opendir(path, { bufferSize: 1024 })
    for await (const entry of entries) {
      if (++listing.entries > maxEntries) break
      if (slice.isDue) await slice.yield()
      if (entry.isFile() || !isServableName(entry.name)) continue
      if (entry.isDirectory()) listing.folders.push(join(path, entry.name))
      else if (entry.isSymbolicLink()) listing.symlinks.push(join(path, entry.name))
    }
    return listing
  }
}
