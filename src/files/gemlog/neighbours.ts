import type { Page } from '../../access/page.ts'
import type { Pages } from '../../access/pages.ts'
import { isDateFolder } from '../../content/dates.ts'
import { roleOfName } from '../../content/extensions.ts'
import type { DiskLocation } from '../../site/folder.ts'
import type { MappedList } from '../../site/map/mapped.ts'
import { type Entry, postsAmong } from './gemlog.ts'

/** The post before or after this one in its gemlog, among those that the visitor's list of it shows. */
export async function neighbourOf(
  page: Page,
  side: string,
  pages: Pages,
): Promise<Entry | undefined> {
  const beside = page.beside(await postsAround(page, pages), side === 'next' ? 'newer' : 'older')
  return (await postsAmong(beside, 1))[0]
}

/** The list that a post is in, if its site's tool makes one, and otherwise the path of the folder that lists it. */
export function gemlogOf(
  post: Page,
  pages: Pages,
): { list: MappedList | undefined; names: string[] } {
  const [address = ''] = post.mapped?.placement.lists ?? []
  const names = post.names.slice(0, roleOfName(post.name) === 'index' ? -2 : -1)
  while (isDateFolder(names.at(-1) ?? '')) names.pop()
  return { list: pages.request.map?.listAt(address), names }
}

async function postsAround(page: Page, pages: Pages): Promise<DiskLocation[]> {
  const { list, names } = gemlogOf(page, pages)
  return list?.posts ?? (await (await pages.folder(names))?.postLocations()) ?? []
}
