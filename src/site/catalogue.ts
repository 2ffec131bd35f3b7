// The views of an index that are about many pages. Nothing here has been judged by any rule.
import { basename, sep } from 'node:path'
import { FileContent } from '../content/content.ts'
import { dateOf, isDateFolder, type When } from '../content/dates.ts'
import { formatOf } from '../content/dialect.ts'
import { isMarkdown, roleOfName, stemOf } from '../content/extensions.ts'
import type { FileRecord } from '../content/file-record.ts'
import { charactersIn, type Metadata } from '../content/metadata.ts'
import { PrioritySemaphore } from '../disk/mutex.ts'
import { instantOf } from '../gemtext/gemsub.ts'
import { DRAFTS_FOLDER, isToolFolder, POSTS_FOLDER } from '../generators/conventions.ts'
import { GeminiError } from '../protocol/gemini-error.ts'
import { type Child, childrenOf, sortedBy } from './children.ts'
import type { DiskLocation } from './folder.ts'
import type { SiteIndex } from './site-index.ts'
import type { Pause } from './views.ts'

const MAX_DEPTH = 32
const READ_AT_ONCE = 64
/** Each read holds a descriptor, so all walks together have only so many under way. */
const reads = new PrioritySemaphore(READ_AT_ONCE)
/** A post in several languages has an index for each, as `index.en.md`. */
const TRANSLATED_POST = /^index\.[\w-]+\./

export interface IndexedFile extends DiskLocation {
  /** Only a page has these. */
  metadata: Metadata | undefined
  date: When | undefined
  /** The state of the file that those were read from. */
  record: FileRecord | undefined
}

export interface Catalogue {
  files: IndexedFile[]
  /** Whether the walk came to a limit. */
  isCut: boolean
}

export function walkPlainFolder(index: SiteIndex, pause: Pause): Promise<Catalogue> {
  return index.views.get('files', () => new Walk(index, pause).all(rootOf(index)))
}

/** The files of a tool's site. It leaves out each file and each whole folder that `takes` refuses. */
export function walkToolSite(
  index: SiteIndex,
  pause: Pause,
  options: Omit<WalkOptions, 'indexNames'>,
) {
  return new Walk(index, pause, options).all(rootOf(index))
}

function rootOf({ root }: SiteIndex): DiskLocation {
  return { path: root, realPath: root, isFolder: true }
}

/** A folder's dated pages, newest first. They may each have a folder, or lie in folders for years and months. */
export function postsOf(
  index: SiteIndex,
  folder: DiskLocation,
  indexNames: readonly string[],
  pause: Pause,
): Promise<IndexedFile[]> {
  async function find(): Promise<IndexedFile[]> {
    const { files } = await new Walk(index, pause, { indexNames }).all(folder)
    const isFoldersOwn = ({ path }: IndexedFile) => roleOfName(path.slice(folder.path.length + 1))
    const posts = files.filter((file) => file.date && !isFoldersOwn(file))
    return newestFirst(posts, pause)
  }
  // Symlinks can give one folder paths without end, so only its real path is remembered.
  const isReal = folder.path === folder.realPath
  return isReal ? index.views.get(`posts ${indexNames} ${folder.path}`, find) : find()
}

/** Pages with no date come last. Of two on one day with no time, the later name is the newer. */
export async function newestFirst<File extends IndexedFile>(
  files: File[],
  pause: Pause,
): Promise<File[]> {
  // The day counts first, as its author wrote it, and then the time. No time zone outweighs four days.
  const keyOf = ({ date }: IndexedFile) =>
    date ? 4 * Date.parse(date.day) + Date.parse(instantOf(date)) : Number.NEGATIVE_INFINITY
  return (await sortedBy(files, keyOf, pause)).reverse()
}

interface WalkOptions {
  /** Given for a walk that looks for posts. Of most folders, that takes only the page with such a name. */
  indexNames?: readonly string[]
  /** Given for a walk that leaves it to the site's tool which files count. */
  takes?(child: Child): boolean
  /** What the last such walk found. */
  earlier?: ReadonlyMap<string, IndexedFile> | undefined
}

class Walk {
  readonly #index: SiteIndex
  readonly #pause: Pause
  readonly #indexNames: WalkOptions['indexNames']
  readonly #takes: WalkOptions['takes']
  readonly #earlier: WalkOptions['earlier']
  readonly #files: IndexedFile[] = []
  readonly #entered = new Set<string>()
  /** Users' folders are walked last, so that no user can use up the limit for others. */
  #postponed: { folder: Child; depth: number }[] | undefined = []
  #hasSkipped = false
  #count = 0
  #characters = 0

  constructor(index: SiteIndex, pause: Pause, { indexNames, takes, earlier }: WalkOptions = {}) {
    this.#index = index
    this.#pause = pause
    this.#indexNames = indexNames
    this.#takes = takes
    this.#earlier = earlier
  }

  async all(top: DiskLocation): Promise<Catalogue> {
    await this.#addAllOf(top, 0)
    const postponed = this.#postponed ?? []
    this.#postponed = undefined
    for (const { folder, depth } of postponed) await this.#enter(folder, depth)
    return { files: this.#files, isCut: this.#isFull || this.#hasSkipped }
  }

  get #isFull(): boolean {
    const { files, characters } = this.#index.folder.limits
    return this.#count > files || this.#characters > characters
  }

  async #addAllOf(folder: DiskLocation, depth: number): Promise<void> {
    this.#entered.add(folder.realPath)
    const children = await this.#childrenOf(folder)
    for (const child of depth < MAX_DEPTH ? children : []) {
      if (!child.isFolder) break
      if (this.#postponed && this.#index.folder.homeOf(child.path))
        this.#postponed.push({ folder: child, depth: depth + 1 })
      else await this.#enter(child, depth + 1)
    }
    const files = children.filter(({ isFolder }) => !isFolder)
    await this.#add(this.#takes ? files : await this.#withoutHiddenMarkdown(files))
    // A tool publishes a folder under each of its names, so only a circle ends its walk.
    if (this.#takes) this.#entered.delete(folder.realPath)
  }

  async #enter(folder: Child, depth: number): Promise<void> {
    // A symlink may lead back up, or to a folder that has been walked already.
    const mayEnter =
      (this.#takes || !isToolFolder(folder.name)) && !this.#entered.has(folder.realPath)
    this.#count++
    if (this.#isFull || !mayEnter) return
    await this.#pause()
    if (!this.#indexNames || holdsPosts(folder)) return this.#addAllOf(folder, depth)

    const children = await this.#childrenOf(folder)
    // The posts of each category count as the site's.
    const posts = children.find(({ name, isFolder }) => isFolder && name === POSTS_FOLDER)
    if (posts) await this.#enter(posts, depth + 1)
    const files = children.filter(({ isFolder }) => !isFolder)
    const [own] = this.#indexNames.flatMap((wanted) => files.filter(({ name }) => name === wanted))
    await this.#add(own ? [own] : files.filter(({ name }) => TRANSLATED_POST.test(name)))
  }

  /** A folder that is too large to list is passed over. */
  async #childrenOf(folder: DiskLocation): Promise<Child[]> {
    const children = await childrenOf(this.#index, folder, this.#pause).catch((error) => {
      if (!(error instanceof GeminiError)) throw error
      this.#hasSkipped = true
      return []
    })
    if (!this.#takes) return children
    const taken: Child[] = []
    for (const child of children) {
      const isKnown = this.#earlier?.has(child.path) && !child.isFolder
      if (!isKnown) await this.#pause()
      if (isKnown || this.#takes(child)) taken.push(child)
    }
    return taken
  }

  /** A Markdown page's URL would lead to the gemtext page of the same name. */
  async #withoutHiddenMarkdown(files: Child[]): Promise<Child[]> {
    const gemtextStems = new Set<string | undefined>()
    const markdown: Child[] = []
    for (const [at, file] of files.entries()) {
      if (at % 64 === 0) await this.#pause()
      if (isMarkdown(file.name)) markdown.push(file)
      else gemtextStems.add(stemOf(file.name))
    }
    gemtextStems.delete(undefined)
    if (gemtextStems.size === 0) return files
    const hidden = new Set(markdown.filter(({ name }) => gemtextStems.has(stemOf(name))))
    return files.filter((file) => !hidden.has(file))
  }

  async #add(files: Child[]): Promise<void> {
    for (let at = 0; at < files.length && !this.#isFull; at += READ_AT_ONCE) {
      await this.#pause()
      const batch = files.slice(at, at + READ_AT_ONCE)
      for (const file of await Promise.all(
        batch.map((each) => this.#known(each) ?? reads.withPermit(() => this.#read(each))),
      )) {
        this.#count++
        if (file.metadata) this.#characters += charactersIn(file.metadata)
        if (!this.#isFull) this.#files.push(file)
      }
    }
  }

  /** A walk follows each change to a tool's site, and then most files are as they were. */
  #known({ path, realPath }: Child): IndexedFile | undefined {
    const known = this.#earlier?.get(path)
    const isSame =
      known?.realPath === realPath &&
      known.record &&
      known.record === this.#index.recordOf(realPath)
    return isSame ? known : undefined
  }

  async #read(file: Child): Promise<IndexedFile> {
    await this.#pause()
    const { path, realPath } = file
    const format = formatOf(path, this.#takes && this.#index.dialect)
    const record = format && this.#index.recordOf(realPath)
    const metadata =
      record && (await new FileContent(file, { site: this.#index, record }).metadata(this.#pause))
    const date = metadata && dateOf(this.#index.folder.namesOf(path) ?? [], metadata)
    return { path, realPath, isFolder: false, metadata, date, record }
  }
}

/** Whether every page in a folder may be a post of the list above it. */
function holdsPosts({ path }: DiskLocation): boolean {
  return (
    isDateFolder(basename(path)) ||
    path.split(sep).some((name) => name === POSTS_FOLDER || name === DRAFTS_FOLDER)
  )
}
