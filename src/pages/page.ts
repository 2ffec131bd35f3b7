import { basename } from 'node:path'
import type { Rest } from '../app/chain.ts'
import type { AnyContext, Result, Settled } from '../app/types.ts'
import { ignoreAbsent } from '../disk/errors.ts'
import { pathToUrl } from '../protocol/path.ts'
import { encodeComponent } from '../protocol/url-encoding.ts'
import { dateOf, postsOf } from './catalogue.ts'
import { byTime, childrenOf } from './children.ts'
import { Contents } from './contents.ts'
import { isInFuture, type When } from './dates.ts'
import { isDraft } from './drafts.ts'
import { isMarkdown, isPage, roleOfName, stemOf } from './extensions.ts'
import type { Decision, Gate } from './gate.ts'
import { listingNoteOf } from './listing-note.ts'
import type { Mount } from './mounts.ts'
import type { DiskLocation } from './names.ts'
import type { Survey } from './survey.ts'

/** Where pages are being looked at, and for whom. */
export interface Viewpoint {
  mount: Mount
  c: AnyContext | undefined
  survey(): Promise<Survey>
}

/** A page whose rules have been passed. */
export interface OpenPage {
  contents: Contents
  /** The media type, or its parameters, that a `.meta` file gives it. */
  label: string | undefined
  gate: Gate
  /** It is then only shown because drafts are. */
  isDraft: boolean
  /** That of a post. */
  date(): Promise<When | undefined>
  /** What a folder holds. Each has rules of its own. */
  children(order?: 'name' | 'time'): Promise<Page[]>
  /** The text by which a folder asks to be listed, if it does. */
  listingNote(): Promise<string | undefined>
}

/** A file or a folder, under all its names. What it holds can be had only by way of its rules. */
export class Page {
  readonly #location: DiskLocation
  readonly #from: Viewpoint
  readonly #isRemembered: boolean

  /** One that `isRemembered` is from a catalogue, which may be a moment behind the disk. */
  constructor(location: DiskLocation, from: Viewpoint, isRemembered = false) {
    this.#isRemembered = isRemembered
    this.#location = location
    this.#from = from
  }

  /** Its own name on the disk, with composed accents. A mount's root has none. */
  get name(): string {
    const { path } = this.#location
    return path === this.#from.mount.folder.root ? '' : basename(path).normalize()
  }

  /** Its path within its site. */
  get names(): string[] {
    return this.#from.mount.folder.namesOf(this.#location.path) ?? []
  }

  /** Its usual URL, from the folder with this path in its site, or else from the host's root. */
  url(from?: string[]): string {
    const { names } = this
    const name = names.at(-1) ?? ''
    const { path, site } = this.#from.mount
    // Only without its extension is Markdown served as gemtext.
    const isFolders = site.index.includes(name) || roleOfName(name) === '_index'
    const last = this.isFolder
      ? [...names.slice(-1), '']
      : [isFolders ? '' : isMarkdown(name) ? (stemOf(name) ?? name) : name]
    const parts = [...names.slice(0, -1), ...last].map(encodeComponent)
    const isBelow = from?.every((each, at) => each === names[at])
    return from && isBelow
      ? parts.slice(from.length).join('/') || './'
      : `${pathToUrl(path)}/${parts.join('/')}`
  }

  isAt(other: Page): boolean {
    return this.#location.path === other.#location.path
  }

  get isFolder(): boolean {
    return this.#location.isFolder
  }

  /** Answers with `use`, unless a rule on any of the page's names answers first. */
  async open(c: AnyContext, next: Rest, use: (page: OpenPage) => Result): Promise<Settled> {
    const page = await this.#decide()
    return page.gate.pass(c, () => use(page), next)
  }

  /** For a page that is only being mentioned. It is opened if the visitor surely could open it. */
  async peek(): Promise<OpenPage | Exclude<Decision, 'open'>> {
    const page = await this.#decide()
    const decision = await page.gate.decisionFor(this.#from.c)
    return decision === 'open' ? page : decision
  }

  /** As `peek`, for a list. A post is withheld from those until its day has begun somewhere. */
  async peekForList(): Promise<OpenPage | Exclude<Decision, 'open'>> {
    if (
      this.#isRemembered &&
      this.#from.mount.folder.inspect(this.#location.path)?.realPath !== this.#location.realPath
    )
      return 'withheld'
    const page = await this.#decide()
    const date = await page.date()
    if (date && isInFuture(date)) return 'withheld'
    const decision = await page.gate.decisionFor(this.#from.c)
    return decision === 'open' ? page : decision
  }

  /** A folder's posts, newest first. Each has rules of its own. */
  async posts(): Promise<Page[]> {
    return (await postsOf(this.#from.mount, this.#location)).files.map(
      ({ location }) => new Page(location, this.#from, true),
    )
  }

  /** Whether a `.meta` file answers for it, which it may do for a file that does not exist. */
  async hasStatus(): Promise<boolean> {
    return (await this.#decide()).gate.hasStatus
  }

  async #decide(): Promise<OpenPage> {
    const { mount, survey } = this.#from
    const draft = await isDraft(this.#location, mount)
    const { gate, label } = await (await survey()).decide(
      this.#location,
      draft && !mount.site.options.showsDrafts,
    )
    const contents = new Contents(this.#location, {
      codePage: mount.site.options.codePage,
      root: mount.folder.root,
    })
    const children = async (order = 'name') => {
      const locations = (await childrenOf(mount.folder, this.#location).catch(ignoreAbsent)) ?? []
      return (order === 'time' ? await byTime(locations) : locations).map(
        (location) => new Page(location, this.#from),
      )
    }
    return {
      gate,
      label,
      children,
      listingNote: () => listingNoteOf(this.#location, mount),
      contents,
      isDraft: draft,
      date: async () =>
        isPage(this.name) && !this.isFolder
          ? dateOf(this.names, await contents.metadata())
          : undefined,
    }
  }
}
