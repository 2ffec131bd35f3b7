// The feed that is made for a folder, with the words of each post.

import type { OpenPage, Page } from '../../access/page.ts'
import { addressOfTarget, type Pages } from '../../access/pages.ts'
import { Reply } from '../../app/replies/reply.ts'
import type { AnyContext, Next, Result, Settled } from '../../app/types.ts'
import { Gemtext } from '../../gemtext/document.ts'
import { entriesOf, instantOf, splitDate } from '../../gemtext/gemsub.ts'
import { linesOutsideBlocks } from '../../gemtext/parse.ts'
import { closedOff } from '../../html/closed-off.ts'
import { Elements } from '../../html/elements.ts'
import { printParts } from '../../html/print.ts'
import { GeminiError } from '../../protocol/gemini-error.ts'
import { escapeMarkup } from '../../protocol/markup.ts'
import { requestUrl } from '../../protocol/request.ts'
import { hasSafeScheme } from '../../protocol/safe-schemes.ts'
import type { Target } from '../../site/locate.ts'
import type { MappedList } from '../../site/map/mapped.ts'
import { wordsOfFolder } from '../folder-page.ts'
import type { FileOptions } from '../options.ts'
import { bodyOf } from '../shown/body.ts'
import { htmlOf, type Shown, splitTitle } from '../shown/parted.ts'
import { ToolList } from '../tool-lists.ts'
import { FEED, type FeedEntry, printFeed } from './atom-feed.ts'
import { entryIdOf } from './entry-id.ts'
import { linksTo, postsAmong } from './gemlog.ts'

const MAX = { entries: 50, contentCharacters: 128 * 1024, titleCharacters: 1000 }
const LONGEST_ESCAPE = '&quot;'.length

export function isFeed({ names, endsInSlash }: Target, { gemlog = true }: FileOptions): boolean {
  return gemlog && !endsInSlash && names.at(-1) === FEED
}

/** The page that a feed follows: a folder, its index, or a list of the site's tool. */
interface FeedsIndex {
  page: Page
  open: OpenPage
  folderNames: string[]
  list: MappedList | undefined
}

/** A feed shows what its index shows, so it stands behind the same rules. */
export async function openFeedsIndex(
  pages: Pages,
  { names }: Target,
  c: AnyContext,
  next: Next,
  use: (index: FeedsIndex) => Result,
): Promise<Settled> {
  const folderNames = names.slice(0, -1)
  const target = { names: folderNames, endsInSlash: true }
  await pages.request.ready()
  const list = pages.request.map?.listOfFeedIn(addressOfTarget(target))
  const page = list ? pages.pageOfList(list) : (await pages.find(target))?.page
  if (!page || !(list || page.isFolder || page.isPage)) return undefined
  if ((await page.peek()).decision === 'withheld') return undefined
  return page.open(c, next, (open) => use({ page, open, folderNames, list }))
}

export async function feedOf(index: FeedsIndex, pages: Pages, c: AnyContext) {
  const { page, open, folderNames, list } = index
  await pages.request.wholeIndex()
  const isWritten = page.isPage && open.content.record && !(await open.content.isBlank())
  const written = isWritten
    ? await newestLinksOf((await bodyOf(page, open, pages, false)).gemtext, pages)
    : undefined
  // The site's own tool would have a feed of the folder's posts, whatever its front page links to.
  if (written && (written.links.length > 0 || !pages.tool.hasSections))
    return feedOfLinks(written, index, pages, c)
  const own = list && new ToolList(list, pages)
  const posts = await (own?.newestPosts(MAX.entries) ?? newestPostsIn(folderNames, pages))
  const title =
    (await own?.titleIn(open)) ?? written?.title ?? (await wordsOfFolder(page, open, pages)).title
  const links = await linksTo(posts, pages, folderNames)
  // A post's title may start with what looks like a time of day.
  return feedOfLinks(new Gemtext().heading(title).append(links), index, pages, c, splitDate)
}

async function newestPostsIn(names: string[], pages: Pages) {
  return postsAmong((await (await pages.folder(names))?.posts()) ?? [], MAX.entries)
}

/** The title and the newest dated links of an index, which may be far too long to hold as lines. */
async function newestLinksOf(index: Gemtext, pages: Pages): Promise<Gemtext> {
  const kept = new Gemtext()
  let links: { type: 'link'; url: string; label: string; day: string }[] = []
  // Twice as many, since some may prove to have gone.
  const newest = () => links.sort((a, b) => b.day.localeCompare(a.day)).slice(0, 2 * MAX.entries)
  for (const line of linesOutsideBlocks(`${index}`)) {
    await pages.pause()
    if (line.type === 'heading' && line.level === 1 && `${kept}` === '')
      kept.heading(line.text.slice(0, MAX.titleCharacters))
    const label = line.type === 'link' ? (line.label ?? '').slice(0, MAX.titleCharacters) : ''
    const dated = splitDate(label)
    if (line.type !== 'link' || !dated || pages.isInFuture(dated)) continue
    if (links.push({ ...line, label, day: dated.day }) > 20 * MAX.entries) links = newest()
  }
  return kept.append(...newest())
}

async function feedOfLinks(
  index: Gemtext,
  { folderNames, list }: FeedsIndex,
  pages: Pages,
  c: AnyContext,
  splitLabel?: typeof splitDate,
): Promise<Reply | undefined> {
  const base = new URL('./', requestUrl(c.exchange.request, 'gemini'))
  const entries: FeedEntry[] = []
  for (const link of entriesOf(index.links, base.href, splitLabel)) {
    if (entries.length >= MAX.entries) break
    await pages.pause()
    const target = pages.targetOfLink(link.href, c.place)
    const page = target && ((await pages.findSource(target))?.page ?? pages.absent(target))
    // A written index may still link to a post that has since gone.
    const seen = await page?.peekForList()
    if (seen?.decision === 'withheld') continue
    const id =
      page && (await entryIdOf({ page, open: seen?.open, href: link.href }, folderNames, pages))
    const entry = { ...link, id }
    entries.push(page && seen?.open ? await withContent(entry, page, seen.open, pages) : entry)
  }
  if (entries.length === 0) return undefined
  const { lang } = pages.about
  const author = await authorOf(folderNames, pages)
  const feed = printFeed({ base, title: index.title, author, lang: list?.lang ?? lang }, entries)
  // As bytes, it is encoded once for all its readers.
  return new Reply(20, feed.meta, Buffer.from(`${feed.body}`))
}

/** The one that the folder's own page names, or else the site's config, or else its front page. */
async function authorOf(folderNames: string[], pages: Pages): Promise<string | undefined> {
  async function namedIn(names: string[]): Promise<string | undefined> {
    const index = await pages.indexOf(names)
    return (await (await index?.peek())?.open?.content.metadata())?.author
  }
  const { author, title } = pages.about
  return (await namedIn(folderNames)) ?? author ?? (await namedIn([])) ?? title
}

async function withContent(
  entry: FeedEntry,
  page: Page,
  open: OpenPage,
  pages: Pages,
): Promise<FeedEntry> {
  if (!page.isPage || !open.content.record) return entry
  const { date, updated, author, tags } = await open.content.metadata()
  const published = date?.time && entry.updated.startsWith(date.day) ? date.time : entry.updated
  const changed =
    updated && instantOf(updated) > published && !pages.isInFuture(updated)
      ? instantOf(updated)
      : published
  const body = await bodyOf(page, open, pages, true).catch((error) =>
    error instanceof GeminiError ? undefined : Promise.reject(error),
  )
  return {
    ...entry,
    published,
    updated: changed,
    author,
    tags,
    content: body && (await contentOf(body, entry.href, pages)),
  }
}

/** A post as HTML that is escaped once more. Only a feed reader on the web can load the capsule's pictures. */
async function contentOf(body: Shown, url: string, pages: Pages): Promise<string> {
  const root = new URL('/', url).href
  const elements = new Elements((link) => {
    const target = URL.canParse(link, url) ? new URL(link, url) : undefined
    if (!target || !hasSafeScheme(target)) return undefined
    return { href: target.href, isLocal: pages.isForWeb && target.href.startsWith(root) }
  })
  // The reader shows the title itself.
  const words = `${body.gemtext}`.startsWith('# ') ? splitTitle(body)[1] : body
  let html = ''
  let room = MAX.contentCharacters
  for (const piece of printParts(htmlOf(words), elements)) {
    await pages.pause()
    const size = escapeMarkup(piece).length
    if (size > room) {
      const start = closedOff(html + piece.slice(0, room / LONGEST_ESCAPE))
      return escapeMarkup(`${start}<p><a href="${escapeMarkup(url)}">Read on</a></p>`)
    }
    html += piece
    room -= size
  }
  return escapeMarkup(html)
}
