import { basename, dirname, resolve } from 'node:path'
import { Reply } from '../app/reply.ts'
import type { AnyContext, Handler, Mountable, Result } from '../app/types.ts'
import { statToServe } from '../disk/errors.ts'
import { read } from './reader.ts'
import { type FileOptions, Site } from './site.ts'

const DISK_FAILURE = new Reply(40, 'The disk failed; try again later')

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
  const handler: Handler = (c, next) => answerDiskErrors(serveOne(c, next), c)
  return Object.assign(handler, { description: `serveFiles(${path})` } satisfies Mountable)
}

function folderHandler(path: string, options: FileOptions): Handler {
  const site = new Site(path, options)
  return (c, next) => (c.scheme === 'gemini' ? read(site, c, next) : undefined)
}

function fileHandler(path: string, options: FileOptions): Handler {
  const site = new Site(dirname(path), { ...options, allowOutsideSymlinks: true })
  return async (c) => {
    // Mounted, a file has nothing below it.
    if (c.offset > c.scope.offset && c.subPath !== '/') return undefined
    const folder = await site.open()
    const entry = await folder?.inspect(resolve(folder.root, basename(path)))
    return entry && (await site.replies.read(entry, (message) => c.exchange.log(message)))?.reply
  }
}

function answerDiskErrors(result: Result, c: AnyContext): Result {
  if (!(result instanceof Promise)) return result
  return result.catch((error) => {
    if (!(error instanceof Error && 'syscall' in error)) throw error
    c.exchange.log(error.message)
    return DISK_FAILURE
  })
}
