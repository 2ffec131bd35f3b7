// The feed that is made for a folder, with the words of each post.

import type { OpenPage, Page } from '../../access/page.ts'
import type { FoundPage, Pages } from '../../access/pages.ts'
import { Reply } from '../../app/replies/reply.ts'
import type { AnyContext, Next, Result, Settled } from '../../app/types.ts'
import { instantOf, splitDate } from '../../content/dates.ts'
import { isPage } from '../../content/extensions.ts'
import { Gemtext } from '../../gemtext/document.ts'
import { GemtextToHtml } from '../../gemtext/html.ts'
import { linesOutsideBlocks } from '../../gemtext/parse.ts'
import { GeminiError } from '../../protocol/gemini-error.ts'
import { escapeMarkup } from '../../protocol/markup.ts'
import { requestUrl } from '../../protocol/request.ts'
import { hasSafeScheme } from '../../protocol/safe-schemes.ts'
import type { Target } from '../../site/locate.ts'
import { wordsOfFolder } from '../folder-page.ts'
import type { FileOptions } from '../options.ts'
import { bodyOf } from '../shown/body.ts'
import { entriesOf, FEED, type FeedEntry, printFeed } from './atom-feed.ts'
import { linksTo, postsAmong } from './gemlog.ts'

const MAX = { entries: 50, contentCharacters: 128 * 1024, titleCharacters: 1000 }

export function isFeed({ names, endsInSlash }: Target, { gemlog = true }: FileOptions): boolean {
  return gemlog && !endsInSlash && names.at(-1) === FEED
}

/** The page that a feed follows: a folder, or its index. */
interface FeedsIndex extends FoundPage {
  open: OpenPage
  folderNames: string[]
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
  const found = await pages.find({ names: folderNames, endsInSlash: true })
  if (!found || (found.kind === 'file' && !isPage(found.page.name))) return undefined
  if ((await found.page.peek()).decision === 'withheld') return undefined
  return found.page.open(c, next, (open) => use({ ...found, open, folderNames }))
}

export async function feedOf(index: FeedsIndex, pages: Pages, c: AnyContext) {
  const { kind, page, open, folderNames } = index
  const isWritten = kind === 'file' && !(await open.content.isBlank())
  const written = isWritten
    ? await newestLinksOf(await bodyOf(page, open, pages), pages)
    : undefined
  // The site's own tool would have a feed of the folder's posts, whatever its front page links to.
  if (written && (written.links.length > 0 || !pages.generator))
    return feedOfLinks(written, pages, c)
  const folder = await pages.folder(folderNames)
  const posts = await postsAmong((await folder?.posts()) ?? [], MAX.entries)
  const title = written?.title ?? (await wordsOfFolder(page, open, pages)).title
  const links = await linksTo(posts, pages, folderNames)
  return feedOfLinks(new Gemtext().heading(title).append(links), pages, c)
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
  pages: Pages,
  c: AnyContext,
): Promise<Reply | undefined> {
  const base = new URL('./', requestUrl(c.exchange.request, 'gemini'))
  const entries: FeedEntry[] = []
  for (const { day, ...link } of entriesOf(index, base.href)) {
    if (entries.length >= MAX.entries) break
    await pages.pause()
    const target = pages.targetOfLink(link.href, c.place)
    const page = target && ((await pages.findSource(target))?.page ?? pages.absent(target))
    // A written index may still link to a post that has since gone.
    const seen = await page?.peekForList()
    if (seen?.decision === 'withheld') continue
    const entry = { ...link, updated: instantOf({ day }) }
    entries.push(page && seen?.open ? await withContent(entry, page, seen.open, pages) : entry)
  }
  const { author } = await pages.about()
  const feed = printFeed({ base, title: index.title, author }, entries)
  // As bytes, it is encoded once for all its readers.
  return feed && new Reply(20, feed.meta, Buffer.from(`${feed.body}`))
}

async function withContent(
  entry: FeedEntry,
  page: Page,
  open: OpenPage,
  pages: Pages,
): Promise<FeedEntry> {
  if (page.isFolder || !isPage(page.name) || !open.content.record) return entry
  const { date, updated, author, tags } = await open.content.metadata()
  const published = date && entry.updated.startsWith(date.day) ? instantOf(date) : entry.updated
  const changed =
    updated && instantOf(updated) > published && !pages.isInFuture(updated)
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
    content: body && (await htmlOf(body, entry.href, pages)),
  }
}

async function htmlOf(document: Gemtext, url: string, pages: Pages): Promise<string> {
  const converter = new GemtextToHtml((link) => {
    const target = URL.canParse(link, url) ? new URL(link, url) : undefined
    return target && hasSafeScheme(target) ? { href: target.href, isLocal: false } : undefined
  })
  // The reader shows the title itself.
  const text = `${document}`.replace(/^# .*\n+/, '')
  let html = ''
  for (const piece of converter.write(text)) {
    await pages.pause()
    html += escapeMarkup(piece)
    if (html.length <= MAX.contentCharacters) continue
    return (
      html + escapeMarkup(`${converter.end()}<p><a href="${escapeMarkup(url)}">Read on</a></p>`)
    )
  }
  return html + escapeMarkup(converter.end())
}
