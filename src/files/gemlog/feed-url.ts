import type { Page } from '../../access/page.ts'
import type { Pages } from '../../access/pages.ts'
import type { FileContent } from '../../content/content.ts'
import { Gemtext } from '../../gemtext/document.ts'
import { splitDate } from '../../gemtext/gemsub.ts'
import { folderAddressOf } from '../../site/map/lists.ts'
import { FEED } from './atom-feed.ts'
import { gemlogOf } from './neighbours.ts'

/** An index that has dated links is taken to have one this near its start. */
const INDEX_BYTES = 64 * 1024

/** The URL of the feed that a post is in: that of its own gemlog, or else of the nearest index above with dated links. */
export async function feedUrlOf(post: Page, pages: Pages): Promise<string | undefined> {
  const { list, names } = gemlogOf(post, pages)
  if (list) {
    const isOpen = (await pages.pageOfList(list)?.peek())?.open
    return isOpen && pages.urlOf(folderAddressOf(list) + FEED)
  }
  for (let depth = names.length; depth >= 0; depth--) {
    const folder = names.slice(0, depth)
    const index = (await pages.find({ names: folder, endsInSlash: true }))?.page
    const content = (await index?.peek())?.open?.content
    if (!index || !content) continue
    const isMade = index.isFolder || pages.tool.hasSections || (await content.isBlank())
    const hasFeed = isMade ? depth === names.length : await hasDatedLink(content)
    if (hasFeed) return pages.urlOf(['', ...folder, FEED].join('/'))
  }
  return undefined
}

async function hasDatedLink(index: FileContent): Promise<boolean> {
  const lines = index.isConverted
    ? (await index.converted().catch(() => undefined))?.lines
    : Gemtext.parse(index.start(INDEX_BYTES).text).lines
  for (const line of lines ?? [])
    if (line.type === 'link' && splitDate(line.label ?? '')) return true
  return false
}
