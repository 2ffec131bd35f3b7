import { basename, resolve } from 'node:path'
import { statToServe } from '../../disk/errors.ts'
import { Gemtext } from '../../gemtext/document.ts'
import { Folder } from '../../pages/folder.ts'
import { PAGE_EXTENSIONS } from '../../pages/locate.ts'
import { isMarkdown, readTitle } from '../../pages/page-text.ts'
import { encodeComponent } from '../../protocol/url-encoding.ts'
import { type Child, childrenOf } from '../listing.ts'
import { splitDate } from './dated.ts'

export function isPost({ name, isFolder }: Child): boolean {
  return (
    !isFolder &&
    PAGE_EXTENSIONS.some((ending) => name.endsWith(ending)) &&
    splitDate(name) !== undefined
  )
}

/** `posts` come sorted by name, and so by date. */
export async function indexOfPosts(
  title: string,
  posts: Child[],
  titleOf: (post: Child) => Promise<string | undefined>,
): Promise<Gemtext> {
  const index = new Gemtext().heading(title).text()
  const names = new Set(posts.map((post) => post.name))
  for (const post of posts.toReversed()) {
    // Its URL would lead to the gemtext page of the same name.
    if (isMarkdown(post.name) && names.has(post.name.replace(/md$/, 'gmi'))) continue
    const name = post.name.normalize()
    const stem = name.replace(/\.\w+$/, '')
    const { day, rest } = splitDate(stem) ?? { day: '', rest: stem }
    const heading = (await titleOf(post)) ?? rest.replace(/[-_]+/g, ' ').trim()
    // Only without its extension is a Markdown post served as gemtext.
    const url = encodeComponent(isMarkdown(name) ? stem : name)
    index.link(url, `${day} ${splitDate(heading)?.rest ?? heading}`.trim())
  }
  return index
}

export function titleOfFolder(path: string): string {
  return (
    basename(path)
      .normalize()
      .replace(/^./u, (first) => first.toUpperCase()) || 'Posts'
  )
}

/**
 * Makes the index of a folder of `YYYY-MM-DD-*.gmi` posts: newest first, titled from their headings,
 * and with links relative to the folder.
 *
 * @example
 * app.get('/log/', () => gemlogIndex('./public/log', { title: 'My gemlog' }))
 */
export async function gemlogIndex(
  dir: string,
  { title }: { title?: string } = {},
): Promise<Gemtext> {
  statToServe(dir)
  const folder = Folder.open(dir, false)
  const entry = await folder?.find([])
  const children = folder && entry ? await childrenOf(folder, entry) : []
  return indexOfPosts(title ?? titleOfFolder(resolve(dir)), children.filter(isPost), (post) =>
    readTitle(post),
  )
}
