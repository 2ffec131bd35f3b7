import type { Page } from '../../access/page.ts'
import type { Pages } from '../../access/pages.ts'
import { dateInPath, type When } from '../../content/dates.ts'
import { asPageName, roleOfName } from '../../content/extensions.ts'
import type { Metadata } from '../../content/metadata.ts'
import { wordsOfName } from '../../content/titles.ts'
import { Gemtext } from '../../gemtext/document.ts'
import { splitDate } from '../../gemtext/gemsub.ts'

/** A page as a list may show it to this visitor. */
export interface Entry {
  page: Page
  title: string
  date: When | undefined
  /** Absent for a guarded page, which is listed by its name alone. */
  metadata: Metadata | undefined
}

/** Gives nothing for a page that is to be left out. */
export async function entryOf(page: Page): Promise<Entry | undefined> {
  const { decision, open, date } = await page.peekForList()
  if (decision === 'withheld') return undefined
  if (!open) return { page, title: titleByName(page), date: dateInPath(page.names), metadata: open }
  const title = (await open.content.title()) ?? titleByName(page)
  const metadata = await open.content.metadata()
  return { page, title: open.isDraft ? `[Draft] ${title}` : title, date, metadata }
}

export function titleByName({ name, names }: Page): string {
  return wordsOfName(
    (/index$/.test(roleOfName(asPageName(name) ?? '') ?? '') ? names.at(-2) : name) ?? 'Home',
  )
}

/** The entries of the pages that this visitor may know to be posts, up to `max`. */
export async function postsAmong(
  pages: Iterable<Page> | AsyncIterable<Page>,
  max = Number.POSITIVE_INFINITY,
): Promise<Entry[]> {
  const posts: Entry[] = []
  for await (const page of pages) {
    const entry = await entryOf(page)
    if (entry?.date && posts.push(entry) >= max) break
  }
  return posts
}

/** A subscription takes no link whose label is a date alone, so such a title is said again. */
function labelOf({ title, date }: Entry): string {
  return date ? `${date.day} ${splitDate(title)?.rest || title}` : title
}

/** Links to the entries, from the folder with this path or else from the host's root. */
export async function linksTo(entries: Entry[], pages: Pages, from?: string[]): Promise<Gemtext> {
  const links = new Gemtext()
  for (const entry of entries) {
    await pages.pause()
    // The address that a tool gives a page may be made of its title, which is part of it.
    links.link(entry.metadata ? entry.page.url(from) : entry.page.fileUrl(from), labelOf(entry))
  }
  return links
}
