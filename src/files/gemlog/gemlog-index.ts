import { basename } from 'node:path'
import { Pages } from '../../access/pages.ts'
import { Reply } from '../../app/replies/reply.ts'
import type { AnyContext } from '../../app/types.ts'
import { titleOfFolder } from '../../content/titles.ts'
import { statToServe } from '../../disk/errors.ts'
import { Gemtext } from '../../gemtext/document.ts'
import { Site } from '../../site/site.ts'
import { warnOfUnknownOptions } from '../../warnings/options.ts'
import { linksTo, postsAmong } from './gemlog.ts'

export interface GemlogOptions {
  /** The folder's name by default. */
  title?: string
  /** The request that the index is for, so that the app's rules hold. Not needed if a handler returns it. */
  context?: AnyContext
}

/**
 * Makes the index of a folder of posts: newest first, with their titles,
 * and with links relative to the folder.
 *
 * @example
 * app.get('/log/', () => gemlogIndex('./public/log', { title: 'My gemlog' }))
 */
export async function gemlogIndex(dir: string, options: GemlogOptions = {}): Promise<Gemtext> {
  warnOfUnknownOptions('gemlogIndex', options, ['title', 'context'])
  statToServe(dir)
  const site = new Site(dir, { readsMetaFiles: true, linksToFiles: true })
  const { title = titleOfFolder(basename(site.root)), context } = options

  async function make(c: AnyContext | undefined): Promise<Gemtext> {
    // Its links are relative, so the posts are taken to be beside the page that shows it.
    const pages = Pages.seen(site, c, c?.place.replace(/\/[^/]*$/, '') ?? '')
    const posts = await postsAmong((await (await pages?.folder([]))?.posts()) ?? [])
    const index = new Gemtext().heading(title).text()
    return pages ? index.append(await linksTo(posts, pages, [])) : index
  }

  const index = await make(context)
  if (context) return index
  const { length } = index.lines
  const toReply = async (c: AnyContext) =>
    new Reply(20, undefined, (await make(c)).append(new Gemtext(index.lines.slice(length))))
  return Object.defineProperty(index, 'toReply', { value: toReply })
}
