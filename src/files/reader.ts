import { NOT_FOUND, Reply } from '../app/reply.ts'
import type { AnyContext, Next, Result } from '../app/types.ts'
import { ignoreAbsent } from '../disk/errors.ts'
import { GEMTEXT } from '../protocol/header.ts'
import { pathToUrl } from '../protocol/path.ts'
import type { Entry, Folder } from './folder.ts'
import { type Child, childrenOf, listing } from './listing.ts'
import { locate, locateSource, pathsTo } from './locate.ts'
import { type Page, recallPage, rememberPage } from './page-cache.ts'
import { readTitle } from './page-title.ts'
import { guarded, type Site, targetOf } from './site.ts'

/** Answers a read from the folder, or passes it on. */
export function read(site: Site, c: AnyContext, next: Next): Result {
  const key = `${site.id}${c.scheme}${c.exchange.request.path.slice(c.offset)}`
  const page = recallPage(key)
  return page ? sendPage(page, c, next) : readFromDisk(site, key, c, next)
}

async function readFromDisk(site: Site, key: string, c: AnyContext, next: Next) {
  const folder = await site.open()
  // An editor cannot follow a redirect, so it is given the folder's index at once.
  const find = c.edit ? locateSource : locate
  const location = folder && (await find(folder, targetOf(c), site.index))
  if (!folder || !location) return undefined
  const { kind, entry } = location
  const aliases = pathsTo(folder, entry)

  if (kind === 'redirect') return addSlash(c)
  if (kind === 'folder') {
    if (!site.options.list || c.edit) return undefined
    return guarded(aliases, c, () => list(site, folder, entry, c), next)
  }
  const file = await site.replies.read(entry, (message) => c.exchange.log(message))
  if (!file) return undefined
  const page = { ...file, path: entry.path, aliases }
  rememberPage(key, page)
  return sendPage(page, c, next)
}

function sendPage({ reply, aliases }: Page, c: AnyContext, next: Next): Result {
  return guarded(aliases, c, () => reply, next)
}

function addSlash({ exchange: { request } }: AnyContext): Reply {
  const query = request.rawQuery === undefined ? '' : `?${request.rawQuery}`
  return new Reply(31, `${pathToUrl(request.path)}/${query}`)
}

async function list(site: Site, folder: Folder, entry: Entry, c: AnyContext): Promise<Reply> {
  const children = await childrenOf(folder, entry).catch(ignoreAbsent)
  if (!children) return NOT_FOUND
  const titleOf = async ({ name, realPath, isFolder }: Child) => {
    const isPage = !isFolder && (await site.replies.typeOf(name)).type === GEMTEXT
    return isPage ? readTitle(realPath, site.replies.charset) : undefined
  }
  const labelOf = site.options.list === 'headings' ? titleOf : undefined
  return new Reply(20, site.replies.gemtextMeta, listing(c.path, children, labelOf))
}
