import type { Page } from '../access/page.ts'
import type { Pages } from '../access/pages.ts'
import { Gemtext } from '../gemtext/document.ts'
import { showPath } from '../protocol/path.ts'
import { encodeComponent } from '../protocol/url-encoding.ts'
import { Subfolders } from './subfolders.ts'

export function listingHead(names: string[], header: string | undefined, pages: Pages): Gemtext {
  const path = `${showPath([pages.base, ...names].join('/'))}/`
  const head = (header ? Gemtext.parse(header) : new Gemtext().heading(`Index of ${path}`)).text()
  return path === '/' ? head : head.link('../', '..')
}

/** A guarded page is listed by its name alone, since its title is part of it. */
export async function listingLinks(
  children: Page[],
  withTitles: boolean,
  pages: Pages,
  folderUrl = '',
) {
  const subfolders = new Subfolders(pages, 'files')
  const links = new Gemtext()
  for (const child of children) {
    const { name, isFolder } = child
    const { decision, open } = await child.peekForList()
    if (decision === 'withheld') continue
    if (isFolder && open && (await subfolders.contentsOf(child)) === 'withheld') continue
    const title = withTitles && child.isPage ? await open?.content.title() : undefined
    const slash = isFolder ? '/' : ''
    links.link(folderUrl + encodeComponent(name) + slash, title ?? name + slash)
  }
  return links
}
