// The lists that a site's own tool makes: its front pages, sections, tags and archives.
import { basename } from 'node:path'
import type { OpenPage, Page } from '../access/page.ts'
import type { Pages } from '../access/pages.ts'
import { HOME } from '../content/titles.ts'
import { Gemtext } from '../gemtext/document.ts'
import { folderAddressOf, frontOf } from '../site/map/lists.ts'
import type { MappedFile, MappedList } from '../site/map/mapped.ts'
import { furtherLinks } from './folder-page.ts'
import { FEED } from './gemlog/atom-feed.ts'
import { type Entry, entryOf, linksTo } from './gemlog/gemlog.ts'
import { listingLinks } from './listing.ts'
import type { FileOptions } from './options.ts'
import { bodyOf } from './shown/body.ts'
import { DRAFT_MARK } from './shown/page.ts'
import { partsOf, withinParts } from './shown/page-parts.ts'
import { parted, type Shown, splitTitle } from './shown/parted.ts'

/** A front page has all its own posts, and so many of the newest from its sections. */
const LATEST_POSTS = 20

/** Whether the site's tool makes lists of tags. Those of a plain folder then still answer, but nothing links to them. */
export function hasTagLists({ request }: Pages): boolean {
  return (
    request.map?.lists.some(({ title, lists }) => title === 'Tags' && lists.length > 0) ?? false
  )
}

/** One list as a visitor may see it. */
export class ToolList {
  readonly #list: MappedList
  readonly #pages: Pages

  constructor(list: MappedList, pages: Pages) {
    this.#list = list
    this.#pages = pages
  }

  /** `page` is the one whose rules have been passed. It gives nothing for a list that has nothing to show. */
  async show(page: Page, open: OpenPage, options: FileOptions): Promise<Shown | undefined> {
    const [list, pages] = [this.#list, this.#pages]
    const [inner, undated] = [await this.#innerLinks(), await this.#entriesOf(list.pages)]
    const posts = await this.#shownPosts()
    const isEmpty = `${inner}` === '' && undated.length + posts.length === 0
    if (isEmpty && !list.head && list.parent) return undefined

    const feed = pages.urlOf(folderAddressOf(list) + FEED)
    const body = parted(
      await this.#words(page, open),
      inner.append(await linksTo(undated, pages)),
      await linksTo(posts, pages),
      await this.#otherFiles([...undated, ...posts], options),
      furtherLinks(
        { posts, feed, isFront: !list.parent, hasOwnTags: hasTagLists(pages) },
        pages,
        options,
      ),
      await this.#otherFronts(),
    )
    const subject = { page, url: pages.urlOf(list.address), words: body.gemtext }
    return withinParts(body, subject, await partsOf(page, pages), pages)
  }

  /** Its head's title, or else the one that its tool gives it. */
  async titleIn(open: OpenPage | undefined): Promise<string> {
    const { head, title } = this.#list
    const own = head && (await open?.content.title())
    return own ?? title ?? this.#pages.about.title ?? HOME
  }

  /** Whether it, or else its feed, has anything for this visitor. */
  async answers(isFeed = false): Promise<boolean> {
    if (isFeed) return (await this.newestPosts(1)).length > 0
    return !this.#list.parent || (await this.label()) !== undefined
  }

  /** The newest posts of its feed. */
  newestPosts(max: number): Promise<Entry[]> {
    const list = this.#list
    return this.#entriesOf(
      list.parent && !list.hasAllPosts ? list.posts : frontOf(list).allPosts,
      max,
    )
  }

  async #words(page: Page, open: OpenPage): Promise<Shown> {
    const title = new Gemtext().heading(await this.titleIn(open))
    if (!this.#list.head) return { gemtext: title }
    const words = await bodyOf(page, open, this.#pages)
    const mark = open.isDraft ? new Gemtext().quote(DRAFT_MARK) : undefined
    if ((await open.content.title()) !== undefined) return parted(mark, words)
    // A converted page that has no title of its own has been given that of its file.
    return parted(mark, title, open.content.isConverted ? splitTitle(words)[1] : words)
  }

  async #shownPosts(): Promise<Entry[]> {
    const { parent, posts, allPosts, hasAllPosts } = this.#list
    if (parent || hasAllPosts) return this.newestPosts(Number.POSITIVE_INFINITY)
    const own = new Set(posts)
    const latest = await this.#entriesOf(
      allPosts.filter((file) => !own.has(file)),
      LATEST_POSTS,
    )
    const shown = new Set(latest.map(({ page }) => page.mapped))
    return this.#entriesOf(allPosts.filter((file) => own.has(file) || shown.has(file)))
  }

  async #entriesOf(files: MappedFile[], max = Number.POSITIVE_INFINITY): Promise<Entry[]> {
    const entries: Entry[] = []
    for (const file of files) {
      const entry = await entryOf(this.#pages.pageOf(file))
      if (!entry || !(entry.metadata || (await this.#mayName(entry)))) continue
      if (
        entries.push({
          ...entry,
          title: (entry.metadata && file.placement.label) ?? entry.title,
        }) >= max
      )
        break
    }
    return entries
  }

  /** A guarded page is named only where its folder's own list would name it. Its tags are part of it. */
  async #mayName({ page }: Entry): Promise<boolean> {
    if (this.#list.diskFolder === undefined) return false
    const folder = await this.#pages.folder(page.names.slice(0, -1))
    return (await folder?.peek())?.decision === 'open'
  }

  async #innerLinks(): Promise<Gemtext> {
    const links = new Gemtext()
    for (const list of this.#list.lists) {
      const label = await new ToolList(list, this.#pages).label()
      if (label !== undefined) links.link(this.#pages.urlOf(list.address), label)
    }
    return links
  }

  /** What a link to it says, unless it has nothing for this visitor. */
  async label(): Promise<string | undefined> {
    const list = this.#list
    await this.#pages.pause()
    const { decision, open } = (await this.#pages.pageOfList(list)?.peekForList()) ?? {}
    if (decision === 'guarded' && list.diskFolder !== undefined) return basename(list.diskFolder)
    return open && (list.head || (await this.#hasAnything())) ? this.titleIn(open) : undefined
  }

  async #hasAnything(): Promise<boolean> {
    const { pages, lists } = this.#list
    if ((await this.newestPosts(1)).length + (await this.#entriesOf(pages, 1)).length > 0)
      return true
    for (const list of lists)
      if ((await new ToolList(list, this.#pages).label()) !== undefined) return true
    return false
  }

  /** A front page leads to those of the site's other languages. */
  async #otherFronts(): Promise<Gemtext> {
    const links = new Gemtext()
    for (const list of this.#list.parent ? [] : (this.#pages.request.map?.lists ?? [])) {
      if (
        list.parent ||
        list === this.#list ||
        (await new ToolList(list, this.#pages).label()) === undefined
      )
        continue
      links.link(
        this.#pages.urlOf(list.address),
        nameOfLanguage(list.lang ?? this.#pages.about.lang),
      )
    }
    return links
  }

  /** With `list`, the other files of its folder follow. */
  async #otherFiles(
    shown: Entry[],
    { list, listOrder }: FileOptions,
  ): Promise<Gemtext | undefined> {
    const names = this.#pages.request.mount.folder.namesOf(this.#list.diskFolder ?? '')
    const folder = list && names && (await this.#pages.folder(names))
    if (!folder || !this.#pages.mayList(folder) || !(await folder.peek()).open) return undefined
    const taken = new Set([this.#list.head?.realPath, ...shown.map(({ page }) => page.realPath)])
    const others = (await folder.children(listOrder)).filter(({ realPath }) => !taken.has(realPath))
    return listingLinks(others, list === 'headings', this.#pages, folder.fileUrl())
  }
}

/** In the language itself. */
function nameOfLanguage(lang: string | undefined): string {
  try {
    return (lang && new Intl.DisplayNames(lang, { type: 'language' }).of(lang)) || HOME
  } catch {
    return lang ?? HOME
  }
}
