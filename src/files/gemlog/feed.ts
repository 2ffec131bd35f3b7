// The feed that is made for a folder, with the words of each post.
import type { Reply } from '../../app/replies/reply.ts'
import type { AnyContext, Next, Settled } from '../../app/types.ts'
import { Gemtext } from '../../gemtext/document.ts'
import { GemtextToHtml } from '../../gemtext/html.ts'
import { linesOutsideBlocks } from '../../gemtext/parse.ts'
import { instantOf, isInFuture, splitDate } from '../../pages/dates.ts'
import { isPage } from '../../pages/extensions.ts'
import type { Target } from '../../pages/locate.ts'
import type { OpenPage, Page } from '../../pages/page.ts'
import type { Pages } from '../../pages/pages.ts'
import { GeminiError } from '../../protocol/gemini-error.ts'
import { escapeMarkup } from '../../protocol/markup.ts'
import { requestUrl } from '../../protocol/request.ts'
import { hasSafeScheme } from '../../protocol/safe-schemes.ts'
import { TimeSlice } from '../../protocol/timers.ts'
import { wordsOfFolder } from '../folder-page.ts'
import type { FileOptions } from '../options.ts'
import { bodyOf } from '../shown/body.ts'
import { entriesOf, FEED, type FeedEntry, printFeed } from './atom-feed.ts'
import { linksTo, postsAmong } from './gemlog.ts'

const MAX = { entries: 50, contentCharacters: 128 * 1024, titleCharacters: 1000 }

export function isFeed({ names, endsInSlash }: Target, { gemlog = true }: FileOptions): boolean {
  return gemlog && !endsInSlash && names.at(-1) === FEED
}

/** A feed shows what its index shows, so it stands behind the same rules. */
export async function madeFeed(
  pages: Pages,
  { names }: Target,
  c: AnyContext,
  next: Next,
): Promise<Settled> {
  const folderNames = names.slice(0, -1)
  const found = await pages.find({ names: folderNames, endsInSlash: true })
  if (!found || (found.kind === 'file' && !isPage(found.page.name))) return undefined
  const { kind, page } = found
  if ((await page.peek()) === 'withheld') return undefined

  return page.open(c, next, async (open) => {
    const isWritten = kind === 'file' && !(await open.contents.isBlank())
    const written = isWritten
      ? await newestLinksOf((await bodyOf(page, open, pages)).document)
      : undefined
    // Its own tool would have a feed of the folder's posts, whatever its front page links to.
    if (written && (written.links.length > 0 || !pages.tool)) return feedOf(written, pages, c)
    const folder = await pages.folder(folderNames)
    const posts = await postsAmong((await folder?.posts()) ?? [], MAX.entries)
    const title = written?.title ?? (await wordsOfFolder(page, open, pages)).title
    return feedOf(new Gemtext().heading(title).append(await linksTo(posts, folderNames)), pages, c)
  })
}

/** The title and the newest dated links of an index, which may be far too long to hold as lines. */
async function newestLinksOf(index: Gemtext): Promise<Gemtext> {
  const kept = new Gemtext()
  const slice = new TimeSlice()
  let links: { type: 'link'; url: string; label: string; day: string }[] = []
  // Twice as many, since some may prove to have gone.
  const newest = () => links.sort((a, b) => b.day.localeCompare(a.day)).slice(0, 2 * MAX.entries)
  for (const line of linesOutsideBlocks(`${index}`)) {
    if (slice.isDue) await slice.yield()
    if (line.type === 'heading' && line.level === 1 && `${kept}` === '')
      kept.heading(line.text.slice(0, MAX.titleCharacters))
    const label = line.type === 'link' ? (line.label ?? '').slice(0, MAX.titleCharacters) : ''
    const dated = splitDate(label)
    if (line.type !== 'link' || !dated || isInFuture(dated)) continue
    if (links.push({ ...line, label, day: dated.day }) > 20 * MAX.entries) links = newest()
  }
  return kept.append(...newest())
}

async function feedOf(index: Gemtext, pages: Pages, c: AnyContext): Promise<Reply | undefined> {
  const base = new URL('./', requestUrl(c.exchange.request, 'gemini'))
  const entries: FeedEntry[] = []
  const slice = new TimeSlice()
  for (const { day, ...link } of entriesOf(index, base.href)) {
    if (entries.length >= MAX.entries) break
    if (slice.isDue) await slice.yield()
    const target = pages.targetOfLink(link.href, c.place)
    const page = target && ((await pages.findSource(target))?.page ?? pages.absent(target))
    // A written index may still link to a post that has since gone.
    const seen = await page?.peekForList()
    if (seen === 'withheld') continue
    const entry = { ...link, updated: instantOf({ day }) }
    entries.push(
      page && typeof seen === 'object' ? await withContent(entry, page, seen, pages) : entry,
    )
  }
  return printFeed({ base, title: index.title, author: (await pages.about()).author }, entries)
}

async function withContent(
  entry: FeedEntry,
  page: Page,
  open: OpenPage,
  pages: Pages,
): Promise<FeedEntry> {
  if (page.isFolder || !isPage(page.name) || open.contents.version() === undefined) return entry
  const { date, updated, author, tags } = await open.contents.metadata()
  const published = date && entry.updated.startsWith(date.day) ? instantOf(date) : entry.updated
  const changed =
    updated && instantOf(updated) > published && !isInFuture(updated)
      ? instantOf(updated)
      : published
  const body = await bodyOf(page, open, pages).catch((error) =>
    error instanceof GeminiError ? undefined : Promise.reject(error),
  )
  return {
    ...entry,
    published,
    updated: changed,
    author,
    tags,
    content: body && (await htmlOf(body.document, entry.href)),
  }
}

async function htmlOf(document: Gemtext, url: string): Promise<string> {
  const converter = new GemtextToHtml((link) => {
    const target = URL.canParse(link, url) ? new URL(link, url) : undefined
    return target && hasSafeScheme(target) ? { href: target.href, isLocal: false } : undefined
  })
  // The reader shows the title itself.
  const text = `${document}`.replace(/^# .*\n+/, '')
  const slice = new TimeSlice()
  let html = ''
  for (const piece of converter.write(text)) {
    if (slice.isDue) await slice.yield()
    html += escapeMarkup(piece)
    if (html.length <= MAX.contentCharacters) continue
    return (
      html + escapeMarkup(`${converter.end()}<p><a href="${escapeMarkup(url)}">Read on</a></p>`)
    )
  }
  return html + escapeMarkup(converter.end())
}
