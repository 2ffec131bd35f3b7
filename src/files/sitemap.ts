// The list of a site's pages for the web's search engines, as sitemaps.org has it.
import type { Page } from '../access/page.ts'
import type { Pages } from '../access/pages.ts'
import { Reply } from '../app/replies/reply.ts'
import type { AnyContext } from '../app/types.ts'
import { isHeaderOrFooter } from '../content/extensions.ts'
import { authority } from '../protocol/host.ts'
import { escapeMarkup } from '../protocol/markup.ts'
import type { Target } from '../site/locate.ts'
import { gemlogOf } from './gemlog/neighbours.ts'
import type { FileOptions } from './options.ts'
import { ToolList } from './tool-lists.ts'

/** A larger site has several sitemaps, and an index of them. The format allows 50,000 in each. */
const PAGES_IN_EACH = 10_000
const NAME = /^sitemap(?:-([1-9]\d?))?\.xml$/

export function isSitemap({ names, endsInSlash }: Target, pages: Pages): boolean {
  return pages.isForWeb && !endsInSlash && names.length === 1 && NAME.test(names[0] as string)
}

/** Its addresses are Gemini's. The mirror makes them its own, as it does those in a feed. */
export async function sitemapOf(
  { names: [name = ''] }: Target,
  pages: Pages,
  c: AnyContext,
  { gemlog = true }: FileOptions,
): Promise<Reply | undefined> {
  const { host, port } = c.exchange.request
  const locationOf = (url: string) =>
    `<loc>${escapeMarkup(`gemini://${authority(host, port)}${url}`)}</loc>`
  const all = await pages.everyPage()
  const count = Math.ceil(all.length / PAGES_IN_EACH)
  const number = Number(NAME.exec(name)?.[1] ?? 0)
  if (number > (count > 1 ? count : 0)) return undefined
  if (number === 0 && count > 1) {
    const urls = Array.from({ length: count }, (_, at) => pages.urlOf(`/sitemap-${at + 1}.xml`))
    return xmlOf(
      'sitemapindex',
      urls.map((url) => `<sitemap>${locationOf(url)}</sitemap>`),
    )
  }

  const start = Math.max(0, number - 1) * PAGES_IN_EACH
  const days = await daysByUrl(all.slice(start, start + PAGES_IN_EACH), pages, gemlog)
  const lists = gemlog && start === 0 ? (pages.request.map?.lists ?? []) : []
  for (const list of lists.slice(0, PAGES_IN_EACH)) {
    const isOpen = (await pages.pageOfList(list)?.peekForList())?.open
    if (isOpen && (await new ToolList(list, pages).answers()))
      days.set(pages.urlOf(list.address), undefined)
  }
  const entries = [...days].map(
    ([url, day]) => `<url>${locationOf(url)}${day ? `<lastmod>${day}</lastmod>` : ''}</url>`,
  )
  return entries.length > 0 ? xmlOf('urlset', entries) : undefined
}

/** The pages that the visitor may open and their gemlogs, each with the day of its last change if it names one. */
async function daysByUrl(some: Page[], pages: Pages, hasLists: boolean) {
  const days = new Map<string, string | undefined>()
  const gemlogs = new Map<string, string[]>()
  for (const page of some) {
    const { open, date } = isHeaderOrFooter(page.name) ? {} : await page.peekForList()
    if (!open || open.isDraft) continue
    days.set(page.url(), ((await open.content.metadata()).updated ?? date)?.day)
    const { names } = gemlogOf(page, pages)
    if (date && hasLists && !page.mapped) gemlogs.set(names.join('/'), names)
  }
  for (const names of gemlogs.values()) {
    const index = (await pages.find({ names, endsInSlash: true }))?.page
    if (index?.isFolder && (await index.peek()).open) days.set(index.url(), undefined)
  }
  return days
}

function xmlOf(root: string, entries: string[]): Reply {
  const lines = [
    '<?xml version="1.0" encoding="utf-8"?>',
    `<${root} xmlns="http://www.sitemaps.org/schemas/sitemap/0.9">`,
    ...entries,
    `</${root}>\n`,
  ]
  return new Reply(20, 'application/xml', Buffer.from(lines.join('\n')), { isSitemap: true })
}
