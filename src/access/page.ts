import type { Stats } from 'node:fs'
import { basename } from 'node:path'
import type { Rest } from '../app/chain.ts'
import type { AnyContext, Result, Settled } from '../app/types.ts'
import { FileContent } from '../content/content.ts'
import { dateOf, startOfDay, type When } from '../content/dates.ts'
import { formatOf } from '../content/dialect.ts'
import { asPageName, isMarkdown, isPage, roleOfName, stemOf } from '../content/extensions.ts'
import { FileRecord } from '../content/file-record.ts'
import { ignoreAbsent } from '../disk/errors.ts'
import { pathToUrl } from '../protocol/path.ts'
import { encodeComponent } from '../protocol/url-encoding.ts'
import { postsOf } from '../site/catalogue.ts'
import { byTime, childrenOf } from '../site/children.ts'
import type { DiskLocation, Folder } from '../site/folder.ts'
import type { MappedFile } from '../site/map/mapped.ts'
import { type Absence, BY_META_FILE } from './absence.ts'
import type { AccessCheck, Verdict } from './access-check.ts'
import type { UploadRules } from './app-rules.ts'
import type { Decision } from './gate.ts'
import { listingNoteOf } from './listing-note.ts'

/** A page whose rules have been passed. */
export interface OpenPage {
  content: FileContent
  /** The media type, or its parameters, that a `.meta` file gives it. */
  label: string | undefined
  /** A draft is open only where drafts are shown. */
  isDraft: boolean
}

/** A page that is only being mentioned. Its content is there if the visitor surely could open it. */
export interface Peek {
  decision: Decision
  open?: OpenPage
  /** Its date as a post. Only a peek for a list has this. */
  date?: When | undefined
  /** It is open to every visitor. Only a peek for a list has this too. */
  hasNoRules?: boolean
}

/** How a page was come by: from the disk just now, from the index, or by a name that may have no file. */
type Provenance = Stats | 'index' | 'name'

const WITHHELD: Peek = { decision: 'withheld' }

/** A file or a folder, under all its names. What a file holds can be had only by way of its rules. */
export class Page {
  readonly #location: DiskLocation
  readonly #check: AccessCheck
  readonly #provenance: Provenance

  constructor(location: DiskLocation, check: AccessCheck, provenance: Provenance) {
    this.#location = location
    this.#check = check
    this.#provenance = provenance
  }

  /** Its own name on the disk, with composed accents. A mount's root has none. */
  get name(): string {
    const { path } = this.#location
    return path === this.#check.request.mount.folder.root ? '' : basename(path).normalize()
  }

  /** Its path within its site. */
  get names(): string[] {
    return this.#check.request.mount.folder.namesOf(this.#location.path) ?? []
  }

  get isFolder(): boolean {
    return this.#location.isFolder
  }

  /** The same for two names of one file. */
  get realPath(): string {
    return this.#location.realPath
  }

  /** Where its site's tool puts it. */
  get mapped(): MappedFile | undefined {
    return this.#check.request.map?.fileAt(this.#location.path)
  }

  /** Whether it is shown as gemtext, rather than sent as it is. */
  get isPage(): boolean {
    return !this.isFolder && (isPage(this.#location.path) || this.mapped?.metadata !== undefined)
  }

  /** Its usual URL: the one that its site's tool gives it, or else that of its file. */
  url(from?: string[]): string {
    const { path, site } = this.#check.request.mount
    const { placement, metadata } = this.mapped ?? {}
    // The address of Markdown that the tool only copies gives its source.
    const isPlaced = !site.options.linksToFiles && (metadata || !isMarkdown(this.name))
    const address = isPlaced ? placement?.address : undefined
    return address === undefined ? this.fileUrl(from) : pathToUrl(path + address)
  }

  /** The URL of its path in the folder, from the folder with the path `from` or else from the host's root. */
  fileUrl(from?: string[], names = this.names): string {
    const name = names.at(-1) ?? ''
    const { path, site } = this.#check.request.mount
    const isIndex = site.indexNames.includes(name) || roleOfName(name) === '_index'
    // Markdown is served as gemtext only without its extension.
    const last = this.isFolder
      ? [...names.slice(-1), '']
      : [isIndex ? '' : isMarkdown(name) ? (stemOf(name) ?? name) : name]
    const parts = [...names.slice(0, -1), ...last].map(encodeComponent)
    const isBelow = from?.every((each, at) => each === names[at])
    return from && isBelow
      ? parts.slice(from.length).join('/') || './'
      : `${pathToUrl(path)}/${parts.join('/')}`
  }

  /** Answers with `use`, unless a rule on any of the page's names answers first. */
  async open(c: AnyContext, next: Rest, use: (page: OpenPage) => Result): Promise<Settled> {
    const judged = await this.#judge()
    if (!judged?.gate.isOpen) this.#check.request.dependencies.hasRules = true
    return judged?.gate.pass(c, () => use(judged.open), next)
  }

  /** Asks its rules without any effect. */
  async peek(): Promise<Peek> {
    const judged = await this.#judge()
    const decision = (await judged?.gate.decide(this.#check.request)) ?? 'withheld'
    return decision === 'open' ? { decision, open: judged?.open } : { decision }
  }

  /** As `peek`, for a list. A post is withheld from lists until its day has begun somewhere. */
  async peekForList(): Promise<Peek> {
    const { request } = this.#check
    const judged = await this.#judge()
    if (!judged) return WITHHELD
    const { gate, open } = judged
    if (this.mapped?.placement.isUnlisted || this.mapped?.placement.redirect) return WITHHELD
    const date = this.isPage ? dateOf(this.names, await open.content.metadata()) : undefined
    const isScheduled = this.mapped?.placement.from !== undefined
    if (date && !isScheduled && request.dependencies.isAhead(startOfDay(date))) return WITHHELD
    const decision = await gate.decide(request)
    return decision === 'open'
      ? { decision, open, date, hasNoRules: gate.hasNoRules }
      : { decision }
  }

  /** Whether a `.meta` file answers for it, which it may do for a file that does not exist. */
  async hasStatus(how: 'by name' | 'at all' = 'at all'): Promise<boolean> {
    const status = (await this.#judge())?.gate.status
    return status !== undefined && (how === 'at all' || status.isByName === true)
  }

  /** Why readers do not get it, whoever they are. It is for the site's author alone. */
  async absence(): Promise<Absence> {
    const judged = await this.#judge()
    if (!judged) return { withheld: 'it may not be served' }
    return judged.gate.status && !judged.absence.withheld
      ? { ...judged.absence, withheld: BY_META_FILE }
      : judged.absence
  }

  /** Whether a setting or its site's tool keeps back whatever lies at its path. */
  isExcluded(): Promise<boolean> {
    return this.#check.absences.excludes(this.#location)
  }

  /** Whether anyone who may read it may read its source. */
  showsSource(): Promise<boolean> {
    return this.#check.absences.showsSource(this.#location)
  }

  uploadRules(): Promise<UploadRules> {
    return this.#check.uploadRulesOf(this.#location)
  }

  /** What a folder holds. Each has rules of its own. */
  async children(order: 'name' | 'time' = 'name'): Promise<Page[]> {
    const { request } = this.#check
    const index = await request.wholeIndex()
    const byName = await childrenOf(index, this.#location, request.pause)
    return this.#pagesAt(order === 'time' ? await byTime(index, byName, request.pause) : byName)
  }

  /** A folder's posts, newest first. Each has rules of its own. */
  async posts(): Promise<Page[]> {
    return this.#pagesAt(await this.postLocations())
  }

  /** Those of `posts` that are older or newer than this one, the nearest first. */
  *beside(posts: DiskLocation[], side: 'older' | 'newer'): Generator<Page> {
    const start = placesIn(posts).get(this.#location.path) ?? -1
    const step = side === 'older' ? 1 : -1
    for (let at = start + step; start !== -1 && posts[at]; at += step)
      yield new Page(posts[at] as DiskLocation, this.#check, 'index')
  }

  /** The text by which a folder asks to be listed, if it does. */
  listingNote(): string | undefined {
    return listingNoteOf(this.#location, this.#check.request)
  }

  /** Where a folder's posts lie, newest first. */
  async postLocations(): Promise<DiskLocation[]> {
    const { request } = this.#check
    const { indexNames } = request.mount.site
    return postsOf(await request.wholeIndex(), this.#location, indexNames, request.pause)
  }

  #pagesAt(locations: DiskLocation[]): Page[] {
    return locations.map((location) => new Page(location, this.#check, 'index'))
  }

  /** Gives nothing for a page from the index that this app may not serve at all. */
  async #judge(): Promise<(Verdict & { open: OpenPage }) | undefined> {
    const [location, check] = [this.#location, this.#check]
    const { request } = check
    const isIndexed = this.#provenance === 'index'
    await (isIndexed ? request.pause() : request.ready())
    const record = isIndexed ? this.#admittedRecord() : this.#recordFromDisk()
    if (isIndexed && !record) return undefined
    const placedAs = isIndexed ? undefined : this.mapped?.record
    if (placedAs && record && placedAs !== record) await request.mapOf(request.mount, true)

    const verdict = await check.decide({
      location,
      record,
      isIndexed,
      exists: this.#provenance !== 'name',
    })
    const admits = admitting(request.mount.folder, location)
    const { metadata } = this.mapped ?? {}
    const content = new FileContent(location, { site: request.index, record, admits, metadata })
    const isDraft = verdict.absence.draft !== undefined
    return { ...verdict, open: { content, label: verdict.label, isDraft } }
  }

  /** The index knows no rule, so what it holds is put to the tests that a look at the disk includes. */
  #admittedRecord(): FileRecord | undefined {
    const { mount, index } = this.#check.request
    const { path, realPath } = this.#location
    const record = mount.folder.reaches(path, realPath) ? index.recordOf(realPath) : undefined
    try {
      return record && mount.folder.admits(this.#location, record) ? record : undefined
    } catch (error) {
      return ignoreAbsent(error)
    }
  }

  /** The index keeps no record of a file that is only sent, since a change to that matters to no other page. */
  #recordFromDisk(): FileRecord | undefined {
    const stats = this.#provenance
    if (typeof stats === 'string' || !stats.isFile()) return undefined
    const { path, realPath } = this.#location
    const { index } = this.#check.request
    const isRead = asPageName(path) ?? asPageName(realPath) ?? formatOf(path, index.dialect)
    return isRead ? index.recordOf(realPath, stats) : new FileRecord(stats)
  }
}

const places = new WeakMap<DiskLocation[], Map<string, number>>()

/** Searching the list for each post would make a build of a large gemlog take time by the square. */
function placesIn(posts: DiskLocation[]): Map<string, number> {
  const known = places.get(posts) ?? new Map(posts.map(({ path }, at) => [path, at]))
  places.set(posts, known)
  return known
}

/** It is made apart from the request, since a large file's body is remembered with it. */
function admitting(folder: Folder, location: DiskLocation): (stats: Stats) => boolean {
  return (stats) => folder.admits(location, stats)
}
