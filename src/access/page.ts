import type { Stats } from 'node:fs'
import { basename } from 'node:path'
import type { Rest } from '../app/chain.ts'
import type { AnyContext, Result, Settled } from '../app/types.ts'
import { FileContent } from '../content/content.ts'
import { dateOf, startOfDay, type When } from '../content/dates.ts'
import { asPageName, isMarkdown, isPage, roleOfName, stemOf } from '../content/extensions.ts'
import { FileRecord } from '../content/file-record.ts'
import { ignoreAbsent } from '../disk/errors.ts'
import { pathToUrl } from '../protocol/path.ts'
import { encodeComponent } from '../protocol/url-encoding.ts'
import { postsOf } from '../site/catalogue.ts'
import { byTime, childrenOf } from '../site/children.ts'
import type { DiskLocation, Folder } from '../site/folder.ts'
import type { AccessCheck, Verdict } from './access-check.ts'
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

  /** Its usual URL, from the folder with this path in its site, or else from the host's root. */
  url(from?: string[]): string {
    const { names } = this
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
    const isPost = !this.isFolder && isPage(this.#location.path)
    const date = isPost ? dateOf(this.names, await open.content.metadata()) : undefined
    if (date && request.dependencies.isAhead(startOfDay(date))) return WITHHELD
    const decision = await gate.decide(request)
    return decision === 'open' ? { decision, open, date } : { decision }
  }

  /** Whether a `.meta` file answers for it, which it may do for a file that does not exist. */
  async hasStatus(): Promise<boolean> {
    return (await this.#judge())?.gate.hasStatus ?? false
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
    return this.#pagesAt(await this.#postLocations())
  }

  /** The posts of this folder that are older or newer than `post`, the nearest first. */
  async *postsBeside(post: Page, side: 'older' | 'newer'): AsyncGenerator<Page> {
    const posts = await this.#postLocations()
    const start = posts.findIndex(({ path }) => path === post.#location.path)
    const step = side === 'older' ? 1 : -1
    for (let at = start + step; start !== -1 && posts[at]; at += step)
      yield new Page(posts[at] as DiskLocation, this.#check, 'index')
  }

  /** The text by which a folder asks to be listed, if it does. */
  listingNote(): string | undefined {
    return listingNoteOf(this.#location, this.#check.request)
  }

  async #postLocations(): Promise<DiskLocation[]> {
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
    const { site } = request.mount
    const isIndexed = this.#provenance === 'index'
    await (isIndexed ? request.pause() : request.ready())
    const record = isIndexed ? this.#admittedRecord() : this.#recordFromDisk()
    if (isIndexed && !record) return undefined

    const isDraft = await check.drafts.has(location, record, isIndexed)
    const isHidden = isDraft && !site.options.showsDrafts
    const { gate, label } = await check.decide(location, isHidden, isIndexed)
    const admits = admitting(request.mount.folder, location)
    const content = new FileContent(location, { site: request.index, record, admits })
    return { gate, label, open: { content, label, isDraft } }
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
    const isRead = asPageName(path) ?? asPageName(realPath)
    return isRead ? this.#check.request.index.recordOf(realPath, stats) : new FileRecord(stats)
  }
}

/** It is made apart from the request, since a large file's body is remembered with it. */
function admitting(folder: Folder, location: DiskLocation): (stats: Stats) => boolean {
  return (stats) => folder.admits(location, stats)
}
