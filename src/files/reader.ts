import { movedFrom, pageWithStatusAt } from '../access/old-addresses.ts'
import type { OpenPage } from '../access/page.ts'
import { isBuild } from '../access/page-request.ts'
import { type FoundPage, Pages, targetOf } from '../access/pages.ts'
import { Reply } from '../app/replies/reply.ts'
import type { AnyContext, Handler, Next, Result, Settled } from '../app/types.ts'
import { ignoreAbsent } from '../disk/errors.ts'
import { pathToUrl } from '../protocol/path.ts'
import { encodePath } from '../protocol/url-encoding.ts'
import type { Target } from '../site/locate.ts'
import type { MappedList } from '../site/map/mapped.ts'
import type { Site } from '../site/site.ts'
import { FileReplies } from './file-reply.ts'
import { folderPage } from './folder-page.ts'
import { FEED } from './gemlog/atom-feed.ts'
import { feedOf, isFeed, openFeedsIndex } from './gemlog/feed.ts'
import { tagList, tagPage } from './gemlog/tags.ts'
import { SEARCH, TAGS } from './made-names.ts'
import type { FileOptions } from './options.ts'
import { ReplyCache, type ShownFile } from './reply-cache.ts'
import { resultsPageOf, search } from './search/search.ts'
import { showPage } from './shown/page.ts'
import { partsOf } from './shown/page-parts.ts'
import type { Shown } from './shown/parted.ts'
import { isSitemap, sitemapOf } from './sitemap.ts'
import { type EditorsGate, editorsGateOf } from './sources.ts'
import { ToolList } from './tool-lists.ts'

/** A larger plain page goes to the web mirror as it is, and streams. */
const MAX_DRESSED_BYTES = 1024 * 1024
const UNREADABLE_ROBOTS = new Reply(40, 'The rules for robots cannot be read')
const UNREADABLE_CONFIG = new Reply(
  40,
  "The site's config cannot be read. Its author can see why with propus check",
)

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
  readonly #editorsGate: EditorsGate

  /** `editors` are the guards of uploads, where the options do not tell them. */
  constructor(options: FileOptions, editors?: Handler[]) {
    this.#options = options
    this.#replies = new FileReplies(options)
    this.#editorsGate = editorsGateOf(options, editors)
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
    await pages.request.ready()
    if (pages.tool.ruling?.fault) return UNREADABLE_CONFIG
    const resultsPage = this.#options.search && !c.edit && resultsPageOf(target, c)
    if (resultsPage) return this.#sendSearch(read, resultsPage)
    const { list, gemlog = true, metaFiles = true } = this.#options
    const toolList = gemlog && !c.edit ? await pages.listAt(target) : undefined
    if (toolList && !toolList.isWritten) return this.#sendList(read, toolList)
    // An editor cannot follow a redirect, so it is given the folder's index at once.
    const found = await (c.edit ? pages.findSource(target) : pages.find(target))
    if (!found) return this.#readAbsent(read)
    if (found.kind === 'folder' && (c.edit || !(list || gemlog || metaFiles))) return undefined
    return found.page.open(c, next, (open) => this.#readFound(read, found, open))
  }

  async #readFound(read: Read, found: FoundPage, open: OpenPage): Promise<Settled> {
    const { c, pages, target } = read
    const { kind, page, isPlaced } = found
    const { gemlog = true } = this.#options
    if (kind === 'redirect') return moveTo(c, `${pathToUrl(c.exchange.request.path)}/`)
    if (kind === 'folder')
      return (await this.#sendFolder(read, found, open)) ?? this.#sendMoved(read)
    // A feed or a sitemap that has front matter is a template, which is of no use unless it is run.
    const sendMade = c.edit ? undefined : this.#senderOfXml(read)
    if (sendMade && open.content.start(3).text === '---')
      return sendMade({ open, stats: found.stats, isRaw: false })
    const { metadata, placement } = page.mapped ?? {}
    const isByName = !target.endsInSlash && target.names.at(-1) === page.name
    const isSource = open.content.isConverted && (isPlaced ? !metadata : isByName)
    if (c.edit || isSource || !page.isPage) return this.#sendSource(read, found, open)
    if (placement?.redirect) return new Reply(31, pages.urlFromRoot(placement.redirect))
    // An index that has only front matter leaves the page to its site's tool.
    if (target.endsInSlash && gemlog && !isPlaced && (await open.content.isBlank()))
      return this.#sendFolder(read, found, open)
    return this.#sendPage(read, found, open)
  }

  async #readAbsent(read: Read): Promise<Settled> {
    const { c, next, pages, target } = read
    if (c.edit) return this.#sendStatus(read)
    const make = async () => this.#replyOf(await this.#tagsAt(read), pages)
    const send =
      this.#senderOfXml(read) ??
      (target.names[0] === TAGS && (() => remember(read, undefined, make)))
    if (!send) return (await this.#sendStatus(read)) ?? this.#sendMoved(read)
    return pages.absent(target)?.open(c, next, async () => (await send()) ?? this.#sendMoved(read))
  }

  /** The rules of `/search` hold for all its pages of results. */
  async #sendSearch({ c, next, pages }: Read, number: number): Promise<Settled> {
    return pages.absent({ names: [SEARCH], endsInSlash: false })?.open(c, next, async () => {
      const results = await search(c, pages, number)
      return results instanceof Reply ? results : this.#replies.ofMadePage(results)
    })
  }

  /** A `.meta` file may answer for a page that has gone, under any name that the page had. */
  async #sendStatus({ c, next, pages, target }: Read): Promise<Settled> {
    const page = await pageWithStatusAt(target, pages)
    return page?.open(c, next, () => undefined)
  }

  /** The rules of the page that an old address leads to go first, so that it tells strangers nothing. */
  async #sendMoved({ c, next, pages, target }: Read): Promise<Settled> {
    const { page, url, list, isFeed } = (await movedFrom(target, pages, FEED)) ?? {}
    if (!page || url === undefined || url === pathToUrl(c.exchange.request.path)) return undefined
    return page.open(c, next, async ({ content }) => {
      if (list && !(await new ToolList(list, pages).answers(isFeed))) return undefined
      const isSource = content.isConverted && target.names.at(-1) === page.name
      const source = `${pages.urlOf('/')}${encodePath(page.names.join('/'))}`
      return moveTo(c, isSource && this.#options.sources ? source : url)
    })
  }

  async #sendSource(read: Read, found: FoundPage, open: OpenPage): Promise<Settled> {
    const { c, next } = read
    const { page } = found
    if (!page.isPage || !open.content.isConverted || (await page.showsSource()))
      return this.#sendFile(read, found, open)
    if (!c.edit) return moveTo(c, page.url())
    // It is not remembered, since the next to ask may have no right to it.
    const send = () => this.#replies.read(open, (message) => c.exchange.log(message))
    return this.#editorsGate(page, c, next, send)
  }

  async #sendList(read: Read, list: MappedList): Promise<Settled> {
    const { c, next, pages } = read
    const page = pages.pageOfList(list)
    const { redirect } = list.head?.placement ?? {}
    return page?.open(c, next, (open) =>
      remember(read, undefined, async () => {
        if (redirect) return new Reply(31, pages.urlFromRoot(redirect))
        await pages.request.wholeIndex()
        const shown = await new ToolList(list, pages).show(page, open, this.#options)
        return this.#replyOf(shown, pages, list.lang ?? list.head?.metadata?.lang)
      }),
    )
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
    const { hasFrontMatter, title, lang } = await content.metadata()
    const isPlain = !parts && !isDraft && !hasFrontMatter && !title && !lang
    // The web has more to say of even a plain page, such as its date.
    const isDressed =
      read.pages.isForWeb && stats.size <= MAX_DRESSED_BYTES && !/charset/i.test(open.label ?? '')
    if (!content.isConverted && ((isPlain && !isDressed) || !(await this.#replies.isGemtext(open))))
      return this.#sendFile(read, found, open)
    return remember(read, { open, stats, isRaw: false }, async () => {
      const shown = await showPage(page, open, parts, read.pages, this.#options).catch(ignoreAbsent)
      return shown && this.#replies.ofDocument(shown, open, read.pages.about.lang)
    })
  }

  #sendFolder(read: Read, { page }: FoundPage, open: OpenPage): Promise<Settled> {
    return remember(read, undefined, async () =>
      this.#replyOf(
        (await this.#tagsAt(read)) ?? (await folderPage(page, open, read.pages, this.#options)),
        read.pages,
      ),
    )
  }

  /** Gives the function that sends a feed or a sitemap, if the request is for either. */
  #senderOfXml(read: Read): ((template?: ShownFile) => Promise<Settled>) | undefined {
    const { c, next, pages, target } = read
    if (isSitemap(target, pages))
      return (template) =>
        remember(read, template, () => sitemapOf(target, pages, c, this.#options))
    if (!isFeed(target, this.#options)) return undefined
    return (template) =>
      openFeedsIndex(pages, target, c, next, (index) =>
        remember(read, template, () => feedOf(index, pages, c)),
      )
  }

  async #tagsAt({ pages, target }: Read): Promise<Shown | undefined> {
    const [first, tag, surplus] = target.names
    if (first !== TAGS || surplus !== undefined || this.#options.gemlog === false) return undefined
    const gemtext = await (tag === undefined ? tagList(pages) : tagPage(pages, tag))
    return gemtext && { gemtext }
  }

  #replyOf(made: Shown | undefined, { about }: Pages, lang?: string): Reply | undefined {
    return made && this.#replies.ofMadePage(made, { own: lang, site: about.lang })
  }
}

function remember(
  { c, pages }: Read,
  file: ShownFile | undefined,
  make: () => Promise<Reply | undefined>,
): Promise<Reply | undefined> {
  const makeInTurn = file?.isRaw ? make : () => pages.withPermit(make)
  if (!isBuild(c)) return ReplyCache.of(c).remember(pages.request, c, file, makeInTurn)
  // A build asks for each page once, so nothing is worth keeping.
  return make().then((reply) => {
    c.exchange.isFromFolder = reply !== undefined
    return reply
  })
}

function moveTo({ exchange: { request } }: AnyContext, url: string): Reply {
  const query = request.rawQuery === undefined || /[?#]/.test(url) ? '' : `?${request.rawQuery}`
  return new Reply(31, url + query)
}
