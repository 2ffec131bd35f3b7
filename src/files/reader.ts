import { join } from 'node:path'
import { Reply } from '../app/replies/reply.ts'
import type { AnyContext, Next, Result } from '../app/types.ts'
import { realPathSoFar } from '../disk/paths.ts'
import { locate, locateSource } from '../pages/locate.ts'
import { MetaFiles } from '../pages/meta-files.ts'
import { isMarkdown } from '../pages/page-text.ts'
import { pathToUrl } from '../protocol/path.ts'
import { Aliases, guarded, isGuarded } from './guards.ts'
import { loadPage, type Page, recallPage } from './page-cache.ts'
import { type Site, targetOf } from './site.ts'

/** Answers a read from the folder, or passes it on. */
export function read(site: Site, c: AnyContext, next: Next): Result {
  const key = `${site.id}${c.offset}${c.scheme}${c.exchange.request.path}`
  const page = recallPage(key, Boolean(site.options.titan))
  return page ? sendPage(page, c, next) : readFromDisk(site, key, c, next)
}

async function readFromDisk(site: Site, key: string, c: AnyContext, next: Next) {
  const folder = site.open()
  if (!folder) return undefined
  const target = targetOf(c)
  // An editor cannot follow a redirect, so it is given the folder's index at once.
  const location = await (c.edit ? locateSource : locate)(folder, target, site.index)

  if (location?.kind === 'redirect') return addSlash(c)
  const log = (message: string) => c.exchange.log(message)
  const metaFiles = site.options.metaFiles === false ? undefined : new MetaFiles(folder, log)
  const names = location ? folder.namesOf(location.entry.path) : target.names
  const preset = location?.kind === 'folder' ? undefined : await metaFiles?.presetFor(names)
  if (preset instanceof Reply) {
    const path = location?.entry.path ?? join(folder.root, ...target.names)
    const aliases = new Aliases(site, folder, c).of({ path, realPath: realPathSoFar(path) })
    return guarded(aliases, c, () => preset, next)
  }

  if (location?.kind === 'file') {
    const { entry } = location
    const isSource = c.edit || (!target.endsInSlash && isMarkdown(target.names.at(-1) ?? ''))
    const load = async () => {
      const file = await (isMarkdown(entry.path) && !isSource
        ? site.replies.convert(entry, preset)
        : site.replies.read(entry, log, preset))
      return file && { ...file, path: entry.path, aliases: new Aliases(site, folder, c).of(entry) }
    }
    const page = await loadPage(key, entry.stats, load)
    return page && sendPage(page, c, next)
  }

  const { list, gemlog = true } = site.options
  const isFeed = gemlog && !target.endsInSlash && target.names.at(-1) === 'atom.xml'
  if (c.edit || !(location ? list || gemlog : isFeed)) return undefined
  const pages = new (await import('./folder-pages.ts')).FolderPages(site, folder, c, metaFiles)
  return location ? pages.index(location.entry, next) : pages.feed(target.names.slice(0, -1), next)
}

function sendPage({ reply, aliases }: Page, c: AnyContext, next: Next): Result {
  return isGuarded(aliases, c) ? guarded(aliases, c, () => reply, next) : reply
}

function addSlash({ exchange: { request } }: AnyContext): Reply {
  const query = request.rawQuery === undefined ? '' : `?${request.rawQuery}`
  return new Reply(31, `${pathToUrl(request.path)}/${query}`)
}
