// The pages that are made for a folder rather than read from it: its listing, gemlog index and feed.

import type { Content } from '../app/replies/body.ts'
import type { AnyContext, Next, Settled } from '../app/types.ts'
import { Gemtext } from '../gemtext/document.ts'
import { linesOutsideBlocks } from '../gemtext/parse.ts'
import { isPage } from '../pages/extensions.ts'
import type { Target } from '../pages/locate.ts'
import type { OpenPage, Page } from '../pages/page.ts'
import type { Pages } from '../pages/pages.ts'
import { requestUrl } from '../protocol/request.ts'
import { Pace } from '../protocol/timers.ts'
import { atomFeed, FEED } from './gemlog/atom-feed.ts'
import { splitDate } from './gemlog/dated.ts'
import { indexOfPosts, isPost, titleOfFolder } from './gemlog/gemlog.ts'
import { listing, listingHead } from './listing.ts'
import type { FileOptions } from './options.ts'

const MAX_FEED_ENTRIES = 100

/** The page of a folder that has no index, which is at `path`. */
export async function madeIndex(
  page: Page,
  folder: OpenPage,
  { list, gemlog = true }: FileOptions,
  path: string,
): Promise<Content | undefined> {
  const children = await folder.children()
  const posts =
    gemlog && children.some(isPost)
      ? (await indexOfPosts(titleOfFolder(page.name), children)).text().link(FEED, 'Atom feed')
      : undefined
  if (!list) return posts
  const others = posts ? children.filter((child) => !isPost(child)) : children
  return listing(posts ?? listingHead(path), others, list === 'headings')
}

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
  const found = await pages.find({ names: names.slice(0, -1), endsInSlash: true })
  if (!found || (found.kind === 'file' && !isPage(found.page.name))) return undefined
  const { kind, page } = found
  if ((await page.peek()) === 'withheld') return undefined

  const url = new URL('./', requestUrl(c.exchange.request, 'gemini'))
  return page.open(c, next, async ({ contents, children }) => {
    const index =
      kind === 'file'
        ? await withoutWithheld((await contents.document()).document, pages, c.place)
        : await indexOfPosts(titleOfFolder(page.name), await children())
    return atomFeed(index, { url })
  })
}

/** A written index may still link to a post that has since gone. */
async function withoutWithheld(index: Gemtext, pages: Pages, from: string): Promise<Gemtext> {
  const kept = new Gemtext()
  const pace = new Pace()
  let links: { url: string; label: string }[] = []
  const newest = () =>
    links
      .sort((a, b) => b.label.slice(0, 10).localeCompare(a.label.slice(0, 10)))
      .slice(0, MAX_FEED_ENTRIES)
  for (const line of linesOutsideBlocks(index.toString())) {
    if (pace.isDue) await pace.giveWay()
    if (line.type === 'heading' && line.level === 1 && `${kept}` === '') kept.append(line)
    if (line.type !== 'link' || !line.label || !splitDate(line.label)) continue
    if (links.push({ url: line.url, label: line.label }) > 10 * MAX_FEED_ENTRIES) links = newest()
  }
  for (const { url, label } of newest()) {
    if (pace.isDue) await pace.giveWay()
    const post = await pages.findLinked(url, from)
    if ((await post?.peek()) !== 'withheld') kept.link(url, label)
  }
  return kept
}
