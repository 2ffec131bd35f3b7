import type { Stats } from 'node:fs'
import { basename, dirname } from 'node:path'
import { type ContentSite, FileContent } from '../content/content.ts'
import { FileRecord } from '../content/file-record.ts'
import { childPath, statsAt } from '../disk/paths.ts'
import { configPathOf, generatorOf } from '../generators/detect.ts'
import type { Generator } from '../generators/generator.ts'
import { TimeSlice } from '../protocol/timers.ts'
import { type Folder, isServableName } from './folder.ts'
import { FolderTree } from './folder-tree.ts'
import { hasAllNames, identityOf, LISTING_NOTE, META_FILE } from './listing.ts'
import { Views } from './views.ts'
import { Watchers } from './watchers.ts'

/** Without watches, a check stands for a time that grows with its cost, so that checking takes a small share of a core. */
const POLL_MS = { perItem: 0.1, least: 20, most: 2500 }
/** With watches, a check only makes up for a change that none of them could see. */
const WATCHED_CHECK_MS = 60_000
/** No watch sees the folders above the root, which may hold the tool's config, or be swapped by a deploy. */
const SURROUNDINGS_MS = 400
/** Up to this many files and folders, a site is checked in full for each call from a program or a test. */
const SMALL_SITE = 200
/** No list has so many files, so only a crawl of a larger site comes to this. */
const MAX_RECORDS = 250_000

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
  readonly tree: FolderTree
  readonly views = new Views()
  generator: Generator | undefined
  config: FileContent | undefined
  /** Set by whoever asks, since it is the app that knows which folders are users'. */
  isUsers: (realPath: string) => boolean = () => false
  usedAt = performance.now()
  readonly #records = new Map<string, FileRecord>()
  readonly #watchers: Watchers
  readonly #closers: (() => void)[] = []
  /** The folders that have gained or lost a name since the last scan, or else that anything may have changed. */
  #suspects: Set<string> | 'all' = 'all'
  #hasUnwatchedFile = false
  #isClosed = false
  #rootIdentity: string | undefined
  #checkedAt = { all: Number.NEGATIVE_INFINITY, surroundings: Number.NEGATIVE_INFINITY }
  #running: { done: Promise<void>; isUrgent: boolean } | undefined
  #queued: Promise<void> | undefined

  constructor(folder: Folder, codePage: string | undefined) {
    this.root = folder.root
    this.codePage = codePage
    this.#watchers = new Watchers({
      onEvent: (parent, name, isRename) => this.#onEvent(parent, name, isRename),
      onDoubt: () => this.doubt(),
    })
    this.tree = new FolderTree(folder, this.#watchers)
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

  /**
   * Whether it can be used without an `update`. A call from a program is `isDirect`: that may follow a
   * write with no turn of the event loop between them, in which an event could have come.
   */
  isCurrent(isDirect: boolean): boolean {
    if (this.#isClosed) return false
    const now = performance.now()
    this.usedAt = now
    const cost = this.tree.scanCost + this.#records.size
    const isExact = isDirect && cost <= SMALL_SITE
    if (isExact || now - this.#checkedAt.surroundings > SURROUNDINGS_MS) this.#checkSurroundings()
    const age = now - this.#checkedAt.all
    const pollMs = Math.min(Math.max(cost * POLL_MS.perItem, POLL_MS.least), POLL_MS.most)
    // A check that is under way began after the time ran out, so it will do.
    if (isExact || (!this.isWatched && age > pollMs && !this.#running?.isUrgent)) this.doubt()
    if (this.#hasSuspects || this.#running?.isUrgent) return false
    // No request waits for this check, so a failure is left for the next one that does.
    if (age > WATCHED_CHECK_MS && !this.#running) this.#start('all', false).catch(() => {})
    return true
  }

  /** Resolves when it has caught up with all that it knew to have changed at the time of the call. */
  update(): Promise<void> {
    if (!this.#hasSuspects) return this.#running?.done ?? Promise.resolve()
    const next = () => {
      this.#queued = undefined
      const suspects = this.#suspects
      this.#suspects = new Set()
      return this.#start(suspects, true)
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
    if (this.#records.size >= MAX_RECORDS) this.#forgetRecords()
    if (this.tree.extent !== 'partial') this.#hasUnwatchedFile ||= !this.#hearsOf(realPath, now)
    const record = new FileRecord(now)
    this.#records.set(realPath, record)
    return record
  }

  /** Whether a folder surely has nothing of this name, so that the disk need not be asked. */
  lacks(folder: string, name: string): boolean {
    if (!this.isWatched || this.#hasSuspects || this.#running?.isUrgent) return false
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
    if (this.#suspects !== 'all') this.#suspects.add(folder)
    // The name may be back before the next scan, and a page may have been made while it was away.
    this.#advance()
  }

  /** Has everything checked against the disk before its next use. */
  doubt(): void {
    this.#suspects = 'all'
  }

  onClose(closer: () => void): void {
    this.#closers.push(closer)
  }

  /** Lets go of its watches and its records. A request that is using it can still finish. */
  close(): void {
    this.#isClosed = true
    this.#watchers.close()
    this.#forgetRecords()
    for (const closer of this.#closers.splice(0)) closer()
  }

  get #hasSuspects(): boolean {
    return this.#suspects === 'all' || this.#suspects.size > 0
  }

  #onEvent(parent: string, name: string, isRename: boolean): void {
    const path = childPath(parent, name)
    // An event about a watched folder itself comes under that folder's own name.
    const isAboutRoot = parent === this.root && name === basename(parent) && !statsAt(path)
    if (isAboutRoot || this.tree.known(path)) {
      // Another folder may have taken its name, with other files all the way down.
      this.#watchers.remove(isAboutRoot ? parent : path)
      this.doubt()
      this.#advance()
    }
    // What lies at the top tells which tool the site is for.
    if (parent === this.root) this.#checkedAt.surroundings = Number.NEGATIVE_INFINITY
    if (!isFollowed(name)) return
    this.noteChange(path)
    if (isRename) this.noteRename(parent)
  }

  #start(suspects: Set<string> | 'all', isUrgent: boolean): Promise<void> {
    const done = this.#check(suspects)
      .catch((error) => {
        this.doubt()
        throw error
      })
      .finally(() => {
        this.#running = undefined
      })
    this.#running = { done, isUrgent }
    return done
  }

  async #check(suspects: Set<string> | 'all'): Promise<void> {
    const isSuspect = (path: string) => suspects === 'all' || suspects.has(path)
    if (await this.tree.scan({ isSuspect, isUsers: this.isUsers })) this.#advance()
    if (suspects !== 'all') return
    const slice = new TimeSlice()
    let hasUnwatchedFile = false
    for (const [path, record] of this.#records) {
      if (slice.isDue) await slice.yield()
      const stats = statsAt(path)
      if (!stats || !record.isCurrent(stats)) this.noteChange(path)
      else hasUnwatchedFile ||= !this.#hearsOf(path, stats)
    }
    this.#hasUnwatchedFile = hasUnwatchedFile
    this.#checkedAt.all = performance.now()
  }

  #hearsOf(realPath: string, stats: Stats): boolean {
    if (!stats.isFile()) return true
    const isReported = isFollowed(basename(realPath)) && this.tree.known(dirname(realPath))
    return Boolean(isReported) && this.#watchers.covers(stats)
  }

  #checkSurroundings(): void {
    this.#checkedAt.surroundings = performance.now()
    const root = statsAt(this.root)
    const rootIdentity = root && identityOf(root)
    if (rootIdentity !== this.#rootIdentity) this.doubt()
    this.#rootIdentity = rootIdentity

    const [generator, path] = [generatorOf(this.root), configPathOf(this.root)]
    const stats = path === undefined ? undefined : statsAt(path)
    const isSameConfig = stats ? this.config?.record?.isCurrent(stats) : !this.config
    if (generator === this.generator && isSameConfig) return
    this.generator = generator
    this.config =
      path && stats
        ? new FileContent({ path, realPath: path }, { record: new FileRecord(stats) })
        : undefined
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
