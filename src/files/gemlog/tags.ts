import type { Page } from '../../access/page.ts'
import type { Pages } from '../../access/pages.ts'
import { slugOfTag } from '../../content/metadata.ts'
import { Gemtext } from '../../gemtext/document.ts'
import { pathToUrl } from '../../protocol/path.ts'
import { encodeComponent } from '../../protocol/url-encoding.ts'
import { TAGS } from '../made-names.ts'
import { type Entry, entryOf, linksTo } from './gemlog.ts'

const MAX_TAGS = 10_000

export function tagUrlOf(tag: string, { base }: Pages): string {
  return `${pathToUrl(base)}/${TAGS}/${tag === '' ? '' : encodeComponent(slugOfTag(tag))}`
}

/** Where a tag of a page leads: to the list that the site's tool makes of it, if it makes one. */
export function tagUrlOn(page: Page, tag: string, pages: Pages): string {
  const lists = page.mapped?.placement.lists?.flatMap(
    (each) => pages.request.map?.listAt(each) ?? [],
  )
  const own = lists?.find(
    ({ title = '', parent }) => parent?.title === 'Tags' && slugOfTag(title) === slugOfTag(tag),
  )
  return own ? pages.urlOf(own.address) : tagUrlOf(tag, pages)
}

/** The list of a site's tags, if it has any. A page's tags are part of it, so those of a guarded one do not count. */
export async function tagList(pages: Pages): Promise<Gemtext | undefined> {
  const bySlug = new Map<string, { tag: string; count: number }>()
  for (const page of await pages.tagged()) {
    const { open } = await page.peekForList()
    const tags = (await open?.content.metadata())?.tags ?? []
    for (const [slug, tag] of new Map(tags.map((each) => [slugOfTag(each), each]))) {
      const known = bySlug.get(slug)
      if (known) known.count++
      else if (bySlug.size < MAX_TAGS) bySlug.set(slug, { tag, count: 1 })
    }
  }
  const list = new Gemtext().heading('Tags').text()
  for (const [, { tag, count }] of [...bySlug].sort(([a], [b]) => (a < b ? -1 : 1))) {
    await pages.pause()
    list.link(tagUrlOf(tag, pages), `${tag} (${count})`)
  }
  return bySlug.size > 0 ? list : undefined
}

/** The list of the pages that have a tag, if any has. */
export async function tagPage(pages: Pages, name: string): Promise<Gemtext | undefined> {
  const slug = slugOfTag(name)
  const entries: Entry[] = []
  for (const page of await pages.tagged(slug)) {
    const entry = await entryOf(page)
    if (entry?.metadata) entries.push(entry)
  }
  const tag = entries[0]?.metadata?.tags.find((each) => slugOfTag(each) === slug)
  if (tag === undefined) return undefined
  return new Gemtext()
    .heading(`Tagged ${tag}`)
    .text()
    .append(await linksTo(entries, pages))
    .text()
    .link(tagUrlOf('', pages), 'All tags')
}
