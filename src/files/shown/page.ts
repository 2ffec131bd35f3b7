import type { OpenPage, Page } from '../../access/page.ts'
import type { Pages } from '../../access/pages.ts'
import type { ReplyDetails } from '../../app/replies/details.ts'
import { dateOf, type When } from '../../content/dates.ts'
import type { Metadata } from '../../content/metadata.ts'
import { Gemtext } from '../../gemtext/document.ts'
import { instantOf } from '../../gemtext/gemsub.ts'
import { summaryOf } from '../../gemtext/summary.ts'
import { escapeMarkup } from '../../protocol/markup.ts'
import { feedUrlOf } from '../gemlog/feed-url.ts'
import { tagUrlOn } from '../gemlog/tags.ts'
import type { FileOptions } from '../options.ts'
import { bodyOf } from './body.ts'
import { type PageParts, withinParts } from './page-parts.ts'
import { htmlOf, parted, type Shown, type ShownPage, splitTitle } from './parted.ts'

export const DRAFT_MARK = 'Draft: readers do not see this page.'

/**
 * A page as its reader gets it, within its header and footer. Over Gemini, its date and tags come after its words,
 * and on the web its date stands below its title.
 */
export async function showPage(
  page: Page,
  open: OpenPage,
  parts: PageParts | undefined,
  pages: Pages,
  { gemlog = true }: FileOptions,
): Promise<ShownPage> {
  const { content } = open
  const body = await bodyOf(page, open, pages)
  const metadata = await content.metadata()
  const date = dateOf(page.names, metadata)
  const tags = (gemlog ? metadata.tags : []).map((tag) => ({
    type: 'link' as const,
    url: tagUrlOn(page, tag, pages),
    label: `#${tag}`,
  }))
  // Gemtext that has no front matter is all the author's own.
  const isWrittenOut = !content.isConverted && !metadata.hasFrontMatter
  const byline = bylineOf(isWrittenOut ? metadata.date : date, metadata, String)
  const words = parted(body, new Gemtext(byline ? [{ type: 'text', text: byline }, ...tags] : tags))
  const marked = parted(
    open.isDraft ? new Gemtext().quote(DRAFT_MARK) : undefined,
    pages.isForWeb ? { ...words, html: articleOf(body, date, metadata, tags) } : words,
  )
  const url = page.url()
  const shown = await withinParts(marked, { page, url, words: body.gemtext }, parts, pages)
  if (!pages.isForWeb) return shown

  const { faults, doubt, updated } = metadata
  const details: ReplyDetails = {
    url,
    feed: date && gemlog ? await feedUrlOf(page, pages) : undefined,
    description: (await content.description()) ?? summaryOf(`${body.gemtext}`),
    published: date && instantOf(date),
    updated: updated && instantOf(updated),
    faults: doubt && !faults.includes(doubt) ? [...faults, doubt] : faults,
  }
  return { ...shown, details }
}

function bylineOf(
  date: When | undefined,
  { updated, author }: Pick<Metadata, 'updated' | 'author'>,
  printDay: (day: string) => string,
): string {
  const isUpdated = updated && updated.day !== date?.day
  return [date && printDay(date.day), isUpdated && `updated ${printDay(updated.day)}`, author]
    .filter(Boolean)
    .join(' · ')
}

function articleOf(
  body: Shown,
  date: When | undefined,
  { updated, author }: Metadata,
  tags: { url: string; label: string }[],
): Shown['html'] {
  const [title, rest] = splitTitle(body)
  const byline = bylineOf(
    date,
    { updated, author: author && escapeMarkup(author) },
    (day) => `<time datetime="${escapeMarkup(day)}">${escapeMarkup(day)}</time>`,
  )
  const links = tags.flatMap(({ url, label }) => [
    { type: 'link' as const, url, content: [escapeMarkup(label)] },
    ' ',
  ])
  return [
    ...title,
    byline && `<p class="byline" dir="auto">${byline}</p>\n`,
    ...htmlOf(rest),
    ...(links.length > 0 ? ['<p class="tags">', ...links, '</p>\n'] : []),
  ]
}
