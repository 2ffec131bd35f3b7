import type { Stats } from 'node:fs'
import { basename, dirname } from 'node:path'
import type { ContentSite } from '../content/content.ts'
import type { Dialect } from '../content/dialect.ts'
import { FileRecord } from '../content/file-record.ts'
import { childPath, statsAt } from '../disk/paths.ts'
import { TimeSlice } from '../protocol/timers.ts'
import { type Folder, isServableName } from './folder.ts'
import { FolderTree } from './folder-tree.ts'
import { hasAllNames, identityOf, LISTING_NOTE, META_FILE } from './listing.ts'
import { SiteTool } from './site-tool.ts'
import { Views } from './views.ts'
import { Watchers } from './watchers.ts'

/** Without watches, a check stands for a time that grows with its cost, so that checking takes a small share of a core. */
const POLL_MS = { perItem: 0.1, least: 20, most: 2500 }
/** With watches, a check only makes up for a change that none of them could see. */
const WATCHED_CHECK_MS = 60_000
/** No watch sees the folders above the root, which may hold the tool's config or be swapped by a deploy, nor every step of a symlink. */
const UNWATCHED_PATHS_MS = 400
const SMALL_SITE = 200

/**
 * What is known of one served root: its folders and symlinks, and a record of each file that has been
 * read. It knows no rule. It follows changes by file events where those can be trusted, and otherwise by
 * checks that requests set off, so it costs nothing while nobody reads.
 */
export class SiteIndex implements ContentSite {
  readonly root: string
  readonly codePage: string | undefined
  /** Goes up with each change. What was worked out under one number holds for as long as that stands. */
  version = 0
  readonly folder: Folder
  readonly tree: FolderTree
  readonly views = new Views()
  readonly tool: SiteTool
  isClosed = false
  usedAt = performance.now()
  readonly #records = new Map<string, FileRecord>()
  readonly #watchers: Watchers
  readonly #closers: (() => void)[] = []
  /** The folders that have gained or lost a name since the last scan, or else that anything may have changed. */
  #staleFolders: Set<string> | 'all' = 'all'
  #hasUnwatchedFile = false
  #rootIdentity: string | undefined
  #checkedAt = { all: Number.NEGATIVE_INFINITY, unwatched: Number.NEGATIVE_INFINITY }
  #running: { done: Promise<void>; isUrgent: boolean } | undefined
  #queued: Promise<void> | undefined

  constructor(folder: Folder, codePage: string | undefined, generator?: string) {
    this.root = folder.root
    this.folder = folder
    this.codePage = codePage
    this.#watchers = new Watchers(folder.limits.watches, {
      onEvent: (parent, name, isRename) => this.#onEvent(parent, name, isRename),
      onOverflow: () => this.invalidate(),
    })
    this.tool = new SiteTool(folder.root, generator)
    this.tree = new FolderTree(folder, this.#watchers, (path) => !this.tool.excludes(path, true))
  }

  get dialect(): Dialect | undefined {
    return this.tool.ruling?.profile.dialect
  }

  /** A measure of its memory: the names and the records that it holds. */
  get size(): number {
    return this.tree.size + this.#records.size
  }

  /** Whether it is sure to hear of a change to any of its files. */
  get isWatched(): boolean {
    const { extent, leadsOutside } = this.tree
    return this.#watchers.isOpen && extent === 'whole' && !leadsOutside && !this.#hasUnwatchedFile
  }

  /** Whether checking all of it takes so little time that it can be done for each call from a program. */
  get isSmall(): boolean {
    return this.#checkCost <= SMALL_SITE
  }

  /** Whether it can be used without an `update`. With `isExact`, no earlier check counts. */
  isCurrent(isExact = false): boolean {
    if (this.isClosed) return false
    const now = performance.now()
    this.usedAt = now
    if (isExact || now - this.#checkedAt.unwatched > UNWATCHED_PATHS_MS) this.#checkUnwatchedPaths()
    const age = now - this.#checkedAt.all
    const pollMs = Math.min(
      Math.max(this.#checkCost * POLL_MS.perItem, POLL_MS.least),
      POLL_MS.most,
    )
    // While a check is under way, requests wait for that one and do not ask for another.
    if (isExact || (!this.isWatched && age > pollMs && !this.#running?.isUrgent)) this.invalidate()
    if (this.#isStale || this.#running?.isUrgent) return false
    // No request waits for this check, so a failure is left for the next one that does.
    if (age > WATCHED_CHECK_MS && !this.#running) this.#start('all', false).catch(() => {})
    return true
  }

  /** Resolves when it has caught up with all that it knew to have changed at the time of the call. */
  update(): Promise<void> {
    if (!this.#isStale) return this.#running?.done ?? Promise.resolve()
    const next = () => {
      this.#queued = undefined
      const stale = this.#staleFolders
      this.#staleFolders = new Set()
      return this.#start(stale, true)
    }
    if (!this.#running && !this.#queued) return next()
    this.#queued ??= this.#running?.done.then(next, next)
    return this.#queued ?? Promise.resolve()
  }

  /** The record of a file or folder, if there is one. `stats` that are fresh from the disk correct it. */
  recordOf(realPath: string, stats?: Stats): FileRecord | undefined {
    const known = this.#records.get(realPath)
    if (known && (!stats || known.isCurrent(stats))) return known
    if (known) this.noteChange(realPath)
    const now = stats ?? statsAt(realPath)
    if (!now) return undefined
    if (this.#records.size >= this.folder.limits.records) this.#forgetRecords()
    if (this.tree.extent !== 'partial')
      this.#hasUnwatchedFile ||= !this.#isWatchedFile(realPath, now)
    const record = new FileRecord(now)
    this.#records.set(realPath, record)
    return record
  }

  /** Whether a folder surely has nothing of this name, so that the disk need not be asked. */
  lacks(folder: string, name: string): boolean {
    if (!this.isWatched || this.#isStale || this.#running?.isUrgent) return false
    if (name === META_FILE && !this.tree.hasRules) return true
    const listing = this.tree.known(folder)
    if (!listing || !hasAllNames(listing)) return false
    if (name === META_FILE) return !listing.hasRules
    return ![listing.files, listing.folders, listing.symlinks].some((names) => names.includes(name))
  }

  /** For a file that is known to have changed. */
  noteChange(realPath: string): void {
    if (this.#records.delete(realPath)) this.#advance()
  }

  /** For a folder that is known to have gained or lost a name. */
  noteRename(folder: string): void {
    if (this.#staleFolders !== 'all') this.#staleFolders.add(folder)
    // The name may be back before the next scan, and a page may have been made while it was away.
    this.#advance()
  }

  /** Has everything checked against the disk before its next use. */
  invalidate(): void {
    this.#staleFolders = 'all'
  }

  onClose(closer: () => void): void {
    if (this.isClosed) closer()
    else this.#closers.push(closer)
  }

  /** Lets go of its watches and its records. A request that is using it can still finish. */
  close(): void {
    this.isClosed = true
    this.#watchers.close()
    this.#forgetRecords()
    for (const closer of this.#closers.splice(0)) closer()
  }

  get #checkCost(): number {
    return this.tree.scanCost + this.#records.size
  }

  get #isStale(): boolean {
    return this.#staleFolders === 'all' || this.#staleFolders.size > 0
  }

  #onEvent(parent: string, name: string, isRename: boolean): void {
    const path = childPath(parent, name)
    // An event about a watched folder itself comes under that folder's own name.
    const isAboutRoot = parent === this.root && name === basename(parent) && !statsAt(path)
    if (isAboutRoot || this.#watchers.has(path) || this.tree.known(path)) {
      // Another folder may have taken its name, with other files all the way down.
      this.#watchers.remove(isAboutRoot ? parent : path)
      this.invalidate()
      this.#advance()
    }
    // What lies at the top tells which tool the site is for, and its config may lie anywhere.
    if (parent === this.root || this.tool.found)
      this.#checkedAt.unwatched = Number.NEGATIVE_INFINITY
    if (!isFollowed(name)) return
    this.noteChange(path)
    if (isRename) this.noteRename(parent)
  }

  #start(stale: Set<string> | 'all', isUrgent: boolean): Promise<void> {
    const done = this.#check(stale)
      .catch((error) => {
        this.invalidate()
        throw error
      })
      .finally(() => {
        this.#running = undefined
      })
    this.#running = { done, isUrgent }
    return done
  }

  async #check(stale: Set<string> | 'all'): Promise<void> {
    const isStale = (path: string) => stale === 'all' || stale.has(path)
    if (stale === 'all') this.#watchers.reopenIfRested()
    await this.tool.read(async () => {
      // Another config may read each page in another way, and exclude other folders.
      this.#forgetRecords()
      await this.tree.scan(() => true)
      this.#advance()
    })
    if (await this.tree.scan(isStale)) this.#advance()
    if (stale !== 'all') return
    const slice = new TimeSlice()
    let hasUnwatchedFile = false
    for (const [path, record] of this.#records) {
      if (slice.isDue) await slice.yield()
      const stats = statsAt(path)
      if (!stats || !record.isCurrent(stats)) this.noteChange(path)
      else hasUnwatchedFile ||= !this.#isWatchedFile(path, stats)
    }
    this.#hasUnwatchedFile = hasUnwatchedFile
    this.#checkedAt.all = performance.now()
  }

  #isWatchedFile(realPath: string, stats: Stats): boolean {
    if (!stats.isFile()) return true
    const isReported = isFollowed(basename(realPath)) && this.tree.known(dirname(realPath))
    return Boolean(isReported) && this.#watchers.covers(stats)
  }

  #checkUnwatchedPaths(): void {
    this.#checkedAt.unwatched = performance.now()
    const root = statsAt(this.root)
    const rootIdentity = root && identityOf(root)
    if (rootIdentity !== this.#rootIdentity || this.tree.hasMovedSymlink()) this.invalidate()
    this.#rootIdentity = rootIdentity
    if (!this.tool.refresh()) return
    this.invalidate()
    this.#advance()
  }

  #forgetRecords(): void {
    this.#records.clear()
    this.#advance()
  }

  #advance(): void {
    this.version++
    this.views.clear()
  }
}

/** Other dot files change all the time, as an editor's do, and no page depends on them. */
function isFollowed(name: string): boolean {
  return isServableName(name) || name === META_FILE || name === LISTING_NOTE
}
