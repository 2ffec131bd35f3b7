import { isDateFolder } from '../../pages/catalogue.ts'
import { roleOfName } from '../../pages/extensions.ts'
import type { Page } from '../../pages/page.ts'
import type { Pages } from '../../pages/pages.ts'
import { type Entry, postsAmong } from './gemlog.ts'

/** The post before or after this one in its gemlog, among those that the visitor's list of it shows. */
export async function neighbourOf(
  page: Page,
  side: string,
  pages: Pages,
): Promise<Entry | undefined> {
  const folder = page.names.slice(0, roleOfName(page.name) === 'index' ? -2 : -1)
  while (isDateFolder(folder.at(-1) ?? '')) folder.pop()
  const posts = (await (await pages.folder(folder))?.posts()) ?? []
  const at = posts.findIndex((post) => post.isAt(page))
  if (at === -1) return undefined
  const [post] = await postsAmong(
    side === 'next' ? posts.slice(0, at).reverse() : posts.slice(at + 1),
    1,
  )
  return post
}
