import { basename } from 'node:path'
import { FileContent } from '../../content/content.ts'
import { isHeaderOrFooter } from '../../content/extensions.ts'
import type { FileRecord } from '../../content/file-record.ts'
import { wordsOfName } from '../../content/titles.ts'
import { ignoreAbsent } from '../../disk/errors.ts'
import { within } from '../../protocol/timers.ts'
import { sharedSlice } from '../../runtime/shared-slice.ts'
import { Thread } from '../../runtime/thread.ts'
import type { IndexedFile } from '../../site/catalogue.ts'
import { filesOf } from '../../site/published.ts'
import type { SiteIndex } from '../../site/site-index.ts'
import { warn } from '../../warnings/warnings.ts'
import { textOf } from './text.ts'
import type { SearchApi, SearchedPage } from './thread.ts'
import type { Term } from './words.ts'

/** Pages go to the thread in batches of about this much text, and removals in batches of this many. */
const BATCH = { characters: 256 * 1024, removals: 1000 }
const NOBODY_WAITS = new Error('Nobody waits for the search index')

interface Indexed {
  id: number
  file: IndexedFile
  record: FileRecord
  characters: number
}

export type Match = Pick<Indexed, 'id' | 'file'>

/** An update that is under way, and how many have asked for it and not hung up. */
interface Running {
  done: Promise<boolean>
  visitors: number
}

const indexes = new WeakMap<SiteIndex, SearchIndex>()
let thread: Thread<SearchApi> | undefined
let sitesMade = 0

/** The words of a site's pages, kept up with its index. It holds all pages, whatever their rules. */
export class SearchIndex {
  readonly #site = ++sitesMade
  readonly #index: SiteIndex
  readonly #thread: Thread<SearchApi>
  readonly #created: Promise<void>
  readonly #byPath = new Map<string, Indexed>()
  readonly #byId = new Map<number, Indexed>()
  #lastId = 0
  #characters = 0
  /** The version of the site's index that it agrees with. */
  #version = -1
  #running: Running | undefined
  #hasWarned = false

  static of(index: SiteIndex): SearchIndex {
    const known = indexes.get(index)
    return known && !known.#thread.hasEnded ? known : new SearchIndex(index)
  }

  private constructor(index: SiteIndex) {
    if (!thread || thread.hasEnded) thread = new Thread('files/search/thread.js')
    this.#index = index
    this.#thread = thread
    this.#created = thread.call('create', this.#site)
    indexes.set(index, this)
    index.onClose(() => this.#drop())
  }

  /** How many pages it holds. */
  get size(): number {
    return this.#byId.size
  }

  /**
   * Tells whether it came to hold all that the site's index did at the time of the call, within `waitMs`.
   * The work goes on after a visitor has been answered, who will be back. It stops once all have hung up.
   */
  async catchUp(signal: AbortSignal, waitMs: number): Promise<boolean> {
    const { version } = this.#index
    const deadline = performance.now() + waitMs
    while (this.#version < version && !signal.aborted) {
      this.#running ??= this.#start()
      const running = this.#running
      running.visitors++
      signal.addEventListener('abort', () => running.visitors--)
      if (!(await within(Math.max(0, deadline - performance.now()), running.done))) return false
    }
    return !signal.aborted
  }

  /** The pages that have every term, in batches and the best first. Those that are as good come in the order of their paths. */
  async *find(terms: Term[], wanted: number): AsyncGenerator<Match[]> {
    let givenUpTo = Number.NEGATIVE_INFINITY
    // The first batch is enough unless a third are kept from the visitor.
    const limits = [Math.ceil(1.5 * wanted), this.#index.folder.limits.files + 1]
    for (const limit of terms.length > 0 ? limits : []) {
      const rows = await this.#thread.call('find', this.#site, terms, limit)
      // Beyond the limit there may be more pages with the last score, so those wait for the next round.
      const end = (rows.length === limit && rows.at(-1)?.score) || Number.POSITIVE_INFINITY
      const found = rows.flatMap(({ id, score }) => {
        const indexed = score >= givenUpTo && score < end && this.#byId.get(id)
        return indexed ? { id, score, file: indexed.file } : []
      })
      yield found.sort((a, b) => a.score - b.score || (a.file.path < b.file.path ? -1 : 1))
      if (rows.length < limit) return
      givenUpTo = end
    }
  }

  contexts(pages: Omit<SearchedPage, 'text'>[], terms: string[]): Promise<(string | undefined)[]> {
    return this.#thread.call('contexts', this.#site, pages, terms)
  }

  readonly #pause = () => {
    if (!this.#running?.visitors) throw NOBODY_WAITS
    return sharedSlice()
  }

  #start(): Running {
    const done = this.#update().finally(() => {
      this.#running = undefined
    })
    return { done: done.then(() => true), visitors: 0 }
  }

  async #update(): Promise<void> {
    try {
      await this.#created
      const { version } = this.#index
      const { files, isCut } = await filesOf(this.#index, this.#pause)
      const changed = await this.#removeAllBut(files)
      const isFull = !(await this.#add(changed))
      this.#version = version
      if (isCut || isFull) this.#warnOfLimits()
    } catch (error) {
      if (error === NOBODY_WAITS) return
      // What the thread holds is no longer known, so the next search starts anew.
      this.#drop()
      throw error
    }
  }

  /** Removes the pages that have changed or gone, and gives those that have to be added. */
  async #removeAllBut(files: IndexedFile[]): Promise<IndexedFile[]> {
    const missing: IndexedFile[] = []
    const stale = new Set(this.#byId.values())
    for (const [at, file] of files.entries()) {
      if (at % 64 === 0) await this.#pause()
      if (!file.metadata || isHeaderOrFooter(basename(file.path))) continue
      const indexed = this.#byPath.get(file.path)
      if (
        indexed &&
        indexed.record === this.#index.recordOf(file.realPath) &&
        indexed.file.metadata?.title === file.metadata.title
      ) {
        indexed.file = file
        stale.delete(indexed)
      } else missing.push(file)
    }
    for (const { id, file, characters } of stale) {
      this.#byId.delete(id)
      this.#byPath.delete(file.path)
      this.#characters -= characters
    }
    const ids = [...stale].map(({ id }) => id)
    for (let at = 0; at < ids.length; at += BATCH.removals)
      await this.#thread.call('remove', this.#site, ids.slice(at, at + BATCH.removals))
    return missing
  }

  /** Tells whether there was room for them all. The thread stores one batch while the next is being read. */
  async #add(files: IndexedFile[]): Promise<boolean> {
    let batch: SearchedPage[] = []
    let batchStart = this.#characters
    let storing: Promise<void> | undefined
    const flush = async () => {
      await storing
      storing = this.#thread.call('add', this.#site, batch)
      storing.catch(() => {})
      batch = []
      batchStart = this.#characters
    }
    try {
      for (const file of files) {
        if (this.#characters > this.#index.folder.limits.searchedCharacters) return false
        await this.#pause()
        const page = await this.#read(file)
        if (page) batch.push(page)
        if (this.#characters - batchStart > BATCH.characters) await flush()
      }
      return true
    } finally {
      await flush()
      await storing
    }
  }

  async #read(file: IndexedFile): Promise<SearchedPage | undefined> {
    const record = this.#index.recordOf(file.realPath)
    if (!record) return undefined
    const content = new FileContent(file, { site: this.#index, record, metadata: file.metadata })
    // With no record, its conversion is not remembered, and pushes out none that a reader needs.
    const once = new FileContent(file, { site: this.#index, metadata: file.metadata })
    const text = (await textOf(once).catch(ignoreAbsent)) ?? ''
    const name = (await content.title()) ?? wordsOfName(basename(file.path))
    const title = [name, ...(await content.metadata()).tags].join(' ')
    const indexed = { id: ++this.#lastId, file, record, characters: title.length + text.length }
    this.#byId.set(indexed.id, indexed)
    this.#byPath.set(file.path, indexed)
    this.#characters += indexed.characters
    return { id: indexed.id, title, text }
  }

  #drop(): void {
    if (indexes.get(this.#index) === this) indexes.delete(this.#index)
    this.#thread.call('drop', this.#site).catch(() => {})
  }

  #warnOfLimits(): void {
    if (this.#hasWarned) return
    this.#hasWarned = true
    const { files, searchedCharacters } = this.#index.folder.limits
    warn(
      `Search leaves out pages of ${this.#index.root}: its limits are ${files} files and ${searchedCharacters} characters in all`,
    )
  }
}
