import type { Gemtext } from '../../gemtext/document.ts'
import type { Line } from '../../gemtext/line.ts'
import { printInSlices } from '../../gemtext/print-in-slices.ts'
import { dateInPath, splitDate, type When } from '../../pages/dates.ts'
import { roleOfName } from '../../pages/extensions.ts'
import type { OpenPage, Page } from '../../pages/page.ts'
import { wordsOfName } from '../../pages/titles.ts'
import { TimeSlice } from '../../protocol/timers.ts'

/** A page as a list may show it to this visitor. */
export interface Entry {
  page: Page
  title: string
  date: When | undefined
  /** Absent for a guarded page, which is listed by its name alone. */
  open: OpenPage | undefined
}

/** Gives nothing for a page that is to be left out. */
export async function entryOf(page: Page): Promise<Entry | undefined> {
  const seen = await page.peekForList()
  if (seen === 'withheld') return undefined
  const { names } = page
  const byName = wordsOfName(
    (/index$/.test(roleOfName(page.name) ?? '') ? names.at(-2) : page.name) ?? 'Home',
  )
  if (seen === 'guarded') return { page, title: byName, date: dateInPath(names), open: undefined }
  const title = (await seen.contents.title()) ?? byName
  return {
    page,
    title: seen.isDraft ? `[Draft] ${title}` : title,
    date: await seen.date(),
    open: seen,
  }
}

/** The entries of those that this visitor may know to be posts, up to `max`. */
export async function postsAmong(pages: Page[], max = Number.POSITIVE_INFINITY): Promise<Entry[]> {
  const posts: Entry[] = []
  const slice = new TimeSlice()
  for (const page of pages) {
    if (posts.length >= max) break
    if (slice.isDue) await slice.yield()
    const entry = await entryOf(page)
    if (entry?.date) posts.push(entry)
  }
  return posts
}

/** A subscription takes no link whose label is a date alone, so such a title is said again. */
function labelOf({ title, date }: Entry): string {
  return date ? `${date.day} ${splitDate(title)?.rest || title}` : title
}

/** Links to the entries, from the folder with this path or else from the host's root. */
export function linksTo(entries: Entry[], from?: string[]): Promise<Gemtext> {
  function* lines(): Generator<Line> {
    for (const entry of entries)
      yield { type: 'link', url: entry.page.url(from), label: labelOf(entry) }
  }
  return printInSlices(lines())
}
