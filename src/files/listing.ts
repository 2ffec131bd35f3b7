import { setImmediate as nextTurn } from 'node:timers/promises'
import { Gemtext } from '../gemtext/document.ts'
import { isPage } from '../pages/extensions.ts'
import type { Page } from '../pages/page.ts'
import { encodeComponent } from '../protocol/url-encoding.ts'

/** Between batches of this many entries, other requests get their turn. */
const BATCH = 100

export function listingHead(path: string, header: string | undefined): Gemtext {
  const head = (header ? Gemtext.parse(header) : new Gemtext().heading(`Index of ${path}`)).text()
  return path === '/' ? head : head.link('../', '..')
}

/** A guarded page is listed by its name alone, since its title is part of it. */
export async function* listing(
  head: Gemtext,
  children: Page[],
  withTitles: boolean,
  footer: Gemtext,
): AsyncGenerator<Gemtext> {
  yield head
  for (let start = 0; start < children.length; start += BATCH) {
    const links = new Gemtext()
    for (const child of children.slice(start, start + BATCH)) {
      const seen = await child.peekForList()
      if (seen === 'withheld') continue
      const { name, isFolder } = child
      const hasTitle = withTitles && seen !== 'guarded' && !isFolder && isPage(name)
      const title = hasTitle ? await seen.contents.title() : undefined
      const slash = isFolder ? '/' : ''
      links.link(encodeComponent(name) + slash, title ?? name + slash)
    }
    yield links
    await nextTurn()
  }
  if (`${footer}` !== '') yield new Gemtext().text().append(footer)
}
