import { basename, dirname, resolve } from 'node:path'
import type { Handler, Mountable } from '../app/types.ts'
import { statToServe } from '../disk/errors.ts'
import { answeringDiskErrors } from './disk-errors.ts'
import { guarded, zoneFinder } from './guards.ts'
import { read } from './reader.ts'
import { type FileOptions, Site } from './site.ts'
import { writerFor } from './uploads/writer.ts'

/**
 * Serves a folder when mounted, or one file on a route. What it cannot find passes on.
 *
 * @example
 * app.mount('/', serveFiles('./public', { lang: 'en', list: true }))
 * app.get('/cv', serveFiles('./documents/cv.pdf'))
 */
export function serveFiles(path: string, options: FileOptions = {}): Handler {
  const serveOne = statToServe(path).isDirectory()
    ? folderHandler(path, options)
    : fileHandler(path, options)
  const handler = answeringDiskErrors(serveOne)
  return Object.assign(handler, {
    description: `serveFiles(${path})`,
    takesUploads: Boolean(options.titan),
  } satisfies Mountable)
}

function folderHandler(path: string, options: FileOptions): Handler {
  const site = new Site(path, options)
  const write = options.titan && writerFor(site, options.titan === true ? {} : options.titan)
  return (c, next) => {
    if (c.scheme === 'titan' && !write) return undefined
    return c.upload && write ? write(c, next) : read(site, c, next)
  }
}

function fileHandler(path: string, options: FileOptions): Handler {
  if (options.titan) throw new TypeError(`Uploads need a folder, and ${path} is a file`)
  const site = new Site(dirname(path), { ...options, allowOutsideSymlinks: true })
  return async (c, next) => {
    // Mounted, a file has nothing below it.
    if (c.offset > c.scope.offset && c.subPath !== '/') return undefined
    const folder = site.open()
    const entry = folder?.inspect(resolve(folder.root, basename(path)))
    if (!entry) return undefined
    const send = async () =>
      (await site.replies.read(entry, (message) => c.exchange.log(message)))?.reply
    return guarded(zoneFinder(options.neighbours ?? [], c)(entry.realPath), c, send, next)
  }
}
