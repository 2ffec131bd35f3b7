import { basename, dirname } from 'node:path'
import { Pages } from '../access/pages.ts'
import { servingFrom } from '../access/serving.ts'
import type { Traits } from '../app/routing/traits.ts'
import type { AnyContext, Handler } from '../app/types.ts'
import { kindToServe, type PathKind } from '../disk/errors.ts'
import { Site } from '../site/site.ts'
import { aboutSite } from './about.ts'
import { checkOptions, type FileOptions, siteOptionsOf } from './options.ts'
import { Reader } from './reader.ts'
import { writerFor } from './uploads/writer.ts'

/**
 * Serves a folder when mounted, or one file on a route. What it cannot find passes on.
 *
 * @example
 * app.mount('/', serveFiles('./public', { lang: 'en', list: true }))
 * app.get('/cv', serveFiles('./documents/cv.pdf'))
 */
export function serveFiles(path: string, options: FileOptions = {}): Handler {
  checkOptions(`serveFiles(${path})`, options)
  return serveAs(kindToServe(path), path, options)
}

/** As `serveFiles`, for a path that need not be there yet. */
export function serveAs(kind: PathKind, path: string, options: FileOptions): Handler {
  const description = `serveFiles(${path})`
  const isFolder = kind === 'folder'
  if (options.titan && !isFolder)
    throw new TypeError(`Uploads need a folder, and ${path} is a file`)

  const reader = new Reader(options)
  const site = isFolder
    ? new Site(path, siteOptionsOf(options))
    : new Site(dirname(path), {
        onlyFile: basename(path),
        allowsOutside: true,
        needsWorldReadable: options.worldReadable,
      })
  const write = options.titan && writerFor(description, options)

  const { search: hasSearch, gemlog: hasFeeds = true } = options
  const about = (c: AnyContext) => aboutSite(site, c)
  const offers = isFolder
    ? { folder: site.root, hasSearch, hasFeeds, about, ...traitsForBuild(site, options) }
    : {}
  return servingFrom(site, { description, ...offers, takesUploads: Boolean(write) }, (c, next) => {
    // A file that is mounted has nothing below it.
    if (!isFolder)
      return c.offset > c.scope.offset && c.subPath !== '/' ? undefined : reader.read(site, c, next)
    if (c.scheme === 'titan' && !write) return undefined
    return c.upload && write ? write(site, c, next) : reader.read(site, c, next)
  })
}

/** A server asks for neither, so it does not load their code. */
function traitsForBuild(site: Site, options: FileOptions): Traits {
  return {
    async addresses(path) {
      const { addressesIn } = await import('./routes.ts')
      const pages = Pages.seen(site, undefined, path)
      return pages ? addressesIn(pages, options) : []
    },
    async wouldServe(path) {
      const { wouldServe } = await import('./routes.ts')
      const pages = Pages.seen(site, undefined, '')
      return pages !== undefined && wouldServe(pages, path)
    },
  }
}
