import type { Page } from '../../access/page.ts'
import type { Pages } from '../../access/pages.ts'
import { isDateFolder } from '../../content/dates.ts'
import { roleOfName } from '../../content/extensions.ts'
import type { DiskLocation } from '../../site/folder.ts'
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

async function postsAround(page: Page, pages: Pages): Promise<DiskLocation[]> {
  const [address = ''] = page.mapped?.placement.lists ?? []
  const list = pages.request.map?.listAt(address)
  if (list) return list.posts
  const names = page.names.slice(0, roleOfName(page.name) === 'index' ? -2 : -1)
  while (isDateFolder(names.at(-1) ?? '')) names.pop()
  return (await (await pages.folder(names))?.postLocations()) ?? []
}
