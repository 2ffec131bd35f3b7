import type { Content } from '../app/replies/body.ts'
import { Reply } from '../app/replies/reply.ts'
import type { AnyContext, Next, Result, Settled } from '../app/types.ts'
import { ignoreAbsent } from '../disk/errors.ts'
import { type Loaded, loadPage, recallPage } from '../pages/cache.ts'
import { isMarkdown, isPage } from '../pages/extensions.ts'
import type { Target } from '../pages/locate.ts'
import type { OpenPage } from '../pages/page.ts'
import { type Found, Pages, targetOf } from '../pages/pages.ts'
import type { Site } from '../pages/site.ts'
import { pathToUrl } from '../protocol/path.ts'
import { FileReplies } from './file-reply.ts'
import { folderPage } from './folder-page.ts'
import { isFeed, madeFeed } from './gemlog/feed.ts'
import { tagList, tagPage } from './gemlog/tags.ts'
import { SEARCH, TAGS } from './made-names.ts'
import type { FileOptions } from './options.ts'
import { Search } from './search/search.ts'
import { showPage } from './shown/page.ts'
import { partsOf } from './shown/page-parts.ts'

const UNREADABLE_ROBOTS = new Reply(40, 'The rules for robots cannot be read')

/** Answers reads from a site, or passes them on. */
export class Reader {
  readonly #options: FileOptions
  readonly #replies: FileReplies
  readonly #search: Search | undefined

  constructor(options: FileOptions) {
    this.#options = options
    this.#replies = new FileReplies(options)
    this.#search = options.search ? new Search() : undefined
  }

  read(site: Site, c: AnyContext, next: Next): Result {
    return recallPage(site, c, next) ?? this.#readFromDisk(site, c, next)
  }

  readOnlyFile(site: Site, c: AnyContext, next: Next): Result {
    // Mounted, a file has nothing below it.
    if (c.offset > c.scope.offset && c.subPath !== '/') return undefined
    const readFromDisk = async () => {
      const found = await Pages.served(site, c)?.find(targetOf(c))
      return found?.page.open(c, next, (open) => this.#sendFile(site, found, open, c))
    }
    return recallPage(site, c, next) ?? readFromDisk()
  }

  async #readFromDisk(site: Site, c: AnyContext, next: Next): Promise<Settled> {
    const pages = Pages.served(site, c)
    if (!pages) return undefined
    const target = targetOf(c)
    const search = this.#search
    if (search && !c.edit && target.names.length === 1 && target.names[0] === SEARCH) {
      return pages
        .absent(target)
        ?.open(c, next, async () => this.#replyOf(await search.answer(c.input, pages)))
    }
    // An editor cannot follow a redirect, so it is given the folder's index at once.
    const found = await (c.edit ? pages.findSource(target) : pages.find(target))
    if (!found) return this.#readAbsent(pages, target, c, next)

    const { kind, page } = found
    const { list, gemlog = true, metaFiles = true } = this.#options
    if (kind === 'folder' && (c.edit || !(list || gemlog || metaFiles))) return undefined
    return page.open(c, next, async (open) => {
      if (kind === 'redirect') return addSlash(c)
      // Jekyll's own feed is a template, which is of no use unless it is run.
      const isTemplate =
        !c.edit && isFeed(target, this.#options) && (await open.contents.start(3)).text === '---'
      if (isTemplate) return madeFeed(pages, target, c, next)
      const isSource = c.edit || (!target.endsInSlash && isMarkdown(target.names.at(-1) ?? ''))
      if (kind === 'file' && (isSource || !isPage(page.name)))
        return this.#sendFile(site, found, open, c)
      // An index that has only front matter leaves the page to its site's tool.
      const isMade =
        kind === 'folder' || (target.endsInSlash && gemlog && (await open.contents.isBlank()))
      if (!isMade) return this.#sendPage(site, found, open, pages, c)
      return this.#replyOf(
        (await this.#tagsAt(target, pages)) ?? (await folderPage(page, open, pages, this.#options)),
      )
    })
  }

  /** Sends a file as it is. */
  async #sendFile(site: Site, { stats }: Found, open: OpenPage, c: AnyContext): Promise<Settled> {
    const reply = await loadPage(site, c, open, stats, () =>
      this.#replies.read(open, (message) => c.exchange.log(message)),
    )
    if (reply || c.path !== '/robots.txt') return reply
    // To a robot, a 51 would say that nothing is forbidden.
    c.exchange.log(`${open.contents.realPath} cannot be read`)
    return UNREADABLE_ROBOTS
  }

  async #sendPage(
    site: Site,
    found: Found,
    open: OpenPage,
    pages: Pages,
    c: AnyContext,
  ): Promise<Settled> {
    const { page, stats } = found
    const { contents, isDraft } = open
    const parts = await partsOf(page, pages)
    const isPlain = !parts && !isDraft && !(await contents.metadata()).hasFrontMatter
    if (!contents.isMarkdown && (isPlain || !(await this.#replies.isGemtext(open))))
      return this.#sendFile(site, found, open, c)

    const load = async (): Promise<Loaded | undefined> => {
      const shown = await showPage(page, open, parts, pages, this.#options).catch(ignoreAbsent)
      return (
        shown && {
          reply: await this.#replies.ofDocument(shown.document, open),
          stats,
          isPersonal: shown.isPersonal,
        }
      )
    }
    return parts ? (await load())?.reply : loadPage(site, c, open, stats, load)
  }

  async #readAbsent(pages: Pages, target: Target, c: AnyContext, next: Next): Promise<Settled> {
    const page = pages.absent(target)
    const wantsFeed = !c.edit && isFeed(target, this.#options)
    const mayBeMade = wantsFeed || (!c.edit && target.names[0] === TAGS)
    if (!page || !(mayBeMade || (await page.hasStatus()))) return undefined
    return page.open(c, next, async () => {
      if (!mayBeMade) return undefined
      return wantsFeed
        ? madeFeed(pages, target, c, next)
        : this.#replyOf(await this.#tagsAt(target, pages))
    })
  }

  async #tagsAt(
    { names: [first, tag, surplus] }: Target,
    pages: Pages,
  ): Promise<Content | undefined> {
    if (first !== TAGS || surplus !== undefined || this.#options.gemlog === false) return undefined
    return tag === undefined ? tagList(pages) : tagPage(pages, tag)
  }

  #replyOf(made: Content | Reply | undefined): Reply | undefined {
    return made === undefined || made instanceof Reply
      ? made
      : new Reply(20, this.#replies.gemtextMeta, made)
  }
}

function addSlash({ exchange: { request } }: AnyContext): Reply {
  const query = request.rawQuery === undefined ? '' : `?${request.rawQuery}`
  return new Reply(31, `${pathToUrl(request.path)}/${query}`)
}
