import type { OpenPage } from '../access/page.ts'
import { type FoundPage, Pages, targetOf } from '../access/pages.ts'
import { Reply } from '../app/replies/reply.ts'
import type { AnyContext, Next, Result, Settled } from '../app/types.ts'
import { isMarkdown, isPage } from '../content/extensions.ts'
import { ignoreAbsent } from '../disk/errors.ts'
import type { Gemtext } from '../gemtext/document.ts'
import { pathToUrl } from '../protocol/path.ts'
import type { Target } from '../site/locate.ts'
import type { Site } from '../site/site.ts'
import { FileReplies } from './file-reply.ts'
import { folderPage } from './folder-page.ts'
import { feedOf, isFeed, openFeedsIndex } from './gemlog/feed.ts'
import { tagList, tagPage } from './gemlog/tags.ts'
import { SEARCH, TAGS } from './made-names.ts'
import type { FileOptions } from './options.ts'
import { ReplyCache, type ShownFile } from './reply-cache.ts'
import { search } from './search/search.ts'
import { showPage } from './shown/page.ts'
import { partsOf } from './shown/page-parts.ts'

const UNREADABLE_ROBOTS = new Reply(40, 'The rules for robots cannot be read')

/** One read that is not answered from memory. */
interface Read {
  c: AnyContext
  next: Next
  pages: Pages
  target: Target
}

/** Answers reads from a site, or passes them on. */
export class Reader {
  readonly #options: FileOptions
  readonly #replies: FileReplies

  constructor(options: FileOptions) {
    this.#options = options
    this.#replies = new FileReplies(options)
  }

  read(site: Site, c: AnyContext, next: Next): Result {
    return ReplyCache.of(c).recall(site, c) ?? this.#read(site, c, next)
  }

  async #read(site: Site, c: AnyContext, next: Next): Promise<Settled> {
    const pages = Pages.served(site, c)
    if (!pages) return undefined
    const target = targetOf(c)
    const read = { c, next, pages, target }
    if (site.options.onlyFile !== undefined) {
      const found = await pages.find(target)
      return found?.page.open(c, next, (open) => this.#sendFile(read, found, open))
    }
    if (this.#options.search && !c.edit && target.names.join('/') === SEARCH) {
      const answer = async () => {
        const results = await search(c, pages)
        return results instanceof Reply ? results : this.#replies.ofMadePage(results)
      }
      return pages.absent(target)?.open(c, next, answer)
    }
    // An editor cannot follow a redirect, so it is given the folder's index at once.
    const found = await (c.edit ? pages.findSource(target) : pages.find(target))
    if (!found) return this.#readAbsent(read)

    const { list, gemlog = true, metaFiles = true } = this.#options
    if (found.kind === 'folder' && (c.edit || !(list || gemlog || metaFiles))) return undefined
    return found.page.open(c, next, (open) => this.#readFound(read, found, open))
  }

  async #readFound(read: Read, found: FoundPage, open: OpenPage): Promise<Settled> {
    const { c, target } = read
    const { kind, page } = found
    const { gemlog = true } = this.#options
    if (kind === 'redirect') return addSlash(c)
    if (kind === 'folder') return this.#sendFolder(read, found, open)
    // Jekyll's own feed is a template, which is of no use unless it is run.
    if (!c.edit && isFeed(target, this.#options) && open.content.start(3).text === '---')
      return this.#sendFeed(read, { open, stats: found.stats, isRaw: false })
    const isSource = c.edit || (!target.endsInSlash && isMarkdown(target.names.at(-1) ?? ''))
    if (isSource || !isPage(page.name)) return this.#sendFile(read, found, open)
    // An index that has only front matter leaves the page to its site's tool.
    if (target.endsInSlash && gemlog && (await open.content.isBlank()))
      return this.#sendFolder(read, found, open)
    return this.#sendPage(read, found, open)
  }

  async #readAbsent(read: Read): Promise<Settled> {
    const { c, next, pages, target } = read
    const page = pages.absent(target)
    if (!c.edit && isFeed(target, this.#options))
      return page?.open(c, next, () => this.#sendFeed(read, undefined))
    if (!c.edit && target.names[0] === TAGS) {
      const make = async () => this.#replyOf(await this.#tagsAt(read))
      return page?.open(c, next, () => remember(read, undefined, make))
    }
    return (await page?.hasStatus()) ? page?.open(c, next, () => undefined) : undefined
  }

  /** Sends a file as it is. */
  async #sendFile(read: Read, { stats }: FoundPage, open: OpenPage): Promise<Settled> {
    const { c } = read
    const reply = await remember(read, { open, stats, isRaw: true }, () =>
      this.#replies.read(open, (message) => c.exchange.log(message)),
    )
    if (reply || c.path !== '/robots.txt') return reply
    // To a robot, a 51 would say that nothing is forbidden.
    c.exchange.log(`${open.content.realPath} cannot be read`)
    return UNREADABLE_ROBOTS
  }

  async #sendPage(read: Read, found: FoundPage, open: OpenPage): Promise<Settled> {
    const { page, stats } = found
    const { content, isDraft } = open
    const parts = await partsOf(page, read.pages)
    const isPlain = !parts && !isDraft && !(await content.metadata()).hasFrontMatter
    if (!content.isMarkdown && (isPlain || !(await this.#replies.isGemtext(open))))
      return this.#sendFile(read, found, open)
    return remember(read, { open, stats, isRaw: false }, async () => {
      const shown = await showPage(page, open, parts, read.pages, this.#options).catch(ignoreAbsent)
      return shown && this.#replies.ofDocument(shown, open)
    })
  }

  #sendFolder(read: Read, { page }: FoundPage, open: OpenPage): Promise<Settled> {
    return remember(read, undefined, async () =>
      this.#replyOf(
        (await this.#tagsAt(read)) ?? (await folderPage(page, open, read.pages, this.#options)),
      ),
    )
  }

  #sendFeed(read: Read, template: ShownFile | undefined): Promise<Settled> {
    const { c, next, pages, target } = read
    return openFeedsIndex(pages, target, c, next, (index) =>
      remember(read, template, () => feedOf(index, pages, c)),
    )
  }

  async #tagsAt({ pages, target }: Read): Promise<Gemtext | undefined> {
    const [first, tag, surplus] = target.names
    if (first !== TAGS || surplus !== undefined || this.#options.gemlog === false) return undefined
    return tag === undefined ? tagList(pages) : tagPage(pages, tag)
  }

  #replyOf(made: Gemtext | undefined): Reply | undefined {
    return made && this.#replies.ofMadePage(made)
  }
}

function remember(
  { c, pages }: Read,
  file: ShownFile | undefined,
  make: () => Promise<Reply | undefined>,
): Promise<Reply | undefined> {
  return ReplyCache.of(c).remember(pages.request, c, file, make)
}

function addSlash({ exchange: { request } }: AnyContext): Reply {
  const query = request.rawQuery === undefined ? '' : `?${request.rawQuery}`
  return new Reply(31, `${pathToUrl(request.path)}/${query}`)
}
