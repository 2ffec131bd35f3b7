import { Gemtext } from '../../gemtext/document.ts'
import type { Pages } from '../../pages/pages.ts'
import { pathToUrl } from '../../protocol/path.ts'
import { TimeSlice } from '../../protocol/timers.ts'
import { encodeComponent } from '../../protocol/url-encoding.ts'
import { TAGS } from '../made-names.ts'
import { type Entry, entryOf, linksTo } from './gemlog.ts'

const MAX_TAGS = 10_000

/** Tags that differ only in case or punctuation are one. C, C# and C++ stay three. */
function slugOf(tag: string): string {
  return tag
    .normalize()
    .toLowerCase()
    .replace(/[^\p{L}\p{M}\p{N}\p{So}+#]+/gu, '-')
}

export function tagUrlOf(tag: string, { base }: Pages): string {
  return `${pathToUrl(base)}/${TAGS}/${tag === '' ? '' : encodeComponent(slugOf(tag))}`
}

/** A page's tags are part of it, so a guarded one is left out. */
async function* openAmong(
  pages: Pages,
  isWanted: (tag: string) => boolean,
): AsyncGenerator<Entry & { tags: string[] }> {
  const slice = new TimeSlice()
  for (const page of await pages.tagged(isWanted)) {
    if (slice.isDue) await slice.yield()
    const entry = await entryOf(page)
    if (entry?.open)
      yield { ...entry, tags: (await entry.open.contents.metadata()).tags.filter(isWanted) }
  }
}

/** The list of a site's tags, if it has any. */
export async function tagList(pages: Pages): Promise<Gemtext | undefined> {
  const bySlug = new Map<string, { tag: string; count: number }>()
  for await (const { tags } of openAmong(pages, () => true)) {
    for (const [slug, tag] of new Map(tags.map((each) => [slugOf(each), each]))) {
      const known = bySlug.get(slug)
      if (known) known.count++
      else if (bySlug.size < MAX_TAGS) bySlug.set(slug, { tag, count: 1 })
    }
  }
  const list = new Gemtext().heading('Tags').text()
  for (const [, { tag, count }] of [...bySlug].sort(([a], [b]) => (a < b ? -1 : 1))) {
    list.link(tagUrlOf(tag, pages), `${tag} (${count})`)
  }
  return bySlug.size > 0 ? list : undefined
}

/** The list of the pages that have a tag, if any has. */
export async function tagPage(pages: Pages, name: string): Promise<Gemtext | undefined> {
  const slug = slugOf(name)
  const entries = []
  for await (const entry of openAmong(pages, (tag) => slugOf(tag) === slug)) entries.push(entry)
  const tag = entries[0]?.tags[0]
  if (tag === undefined) return undefined
  return new Gemtext()
    .heading(`Tagged ${tag}`)
    .text()
    .append(await linksTo(entries))
    .text()
    .link(tagUrlOf('', pages), 'All tags')
}
