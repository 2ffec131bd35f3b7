import { behindGuardsOf } from '../../app/aliases.ts'
import { NOT_FOUND, Reply } from '../../app/replies/reply.ts'
import type { Handler } from '../../app/types.ts'
import { statToServe } from '../../disk/errors.ts'
import { promptAgain } from '../../middleware/validate.ts'
import { Folder } from '../../pages/folder.ts'
import { DEFAULT_INDEX, pathsTo } from '../../pages/locate.ts'
import { GeminiError } from '../../protocol/gemini-error.ts'
import { GEMTEXT } from '../../protocol/header.ts'
import { authority } from '../../protocol/host.ts'
import { encodePath } from '../../protocol/url-encoding.ts'
import { destinationOf } from './destination.ts'

const PROMPT = 'Path of the new page'
/** Leaves room in a 1024-byte URL for the upload's parameters. */
const MAX_URL_LENGTH = 800

/**
 * Asks for the path of a new page, and sends the client to the Titan upload for it. It writes
 * nothing itself: the upload goes to the folder's `serveFiles`, behind the same guards as any other.
 *
 * @example
 * app.get('/new', createPage('./public')).mount('/', serveFiles('./public', { titan: true }))
 */
export function createPage(dir: string, { mountedAt = '/' }: { mountedAt?: string } = {}): Handler {
  statToServe(dir)
  const base = mountedAt.replace(/\/$/, '')

  return async function createPage(c, next) {
    const typed = c.input?.trim().normalize()
    if (!typed) return new Reply(10, PROMPT)
    const askAgain = (reason: string) => new Reply(10, promptAgain(reason, PROMPT))
    const folder = Folder.open(dir, false)
    if (!folder) return NOT_FOUND

    const path = `/${typed}`.replace(/\/+/g, '/')
    const url = `titan://${authority(c.host, c.port)}${encodePath(base + path)}`
    if (url.length > MAX_URL_LENGTH) return askAgain('That is too long')
    const target = { names: path.split('/').filter(Boolean), endsInSlash: path.endsWith('/') }
    try {
      const destination = await destinationOf(folder, target, {
        index: DEFAULT_INDEX,
        mime: GEMTEXT,
      })
      const answer = () =>
        destination.existing ? askAgain('That page exists') : new Reply(30, url)
      // Whether a page exists is told only to those who may read it.
      return behindGuardsOf(
        pathsTo(folder, destination).map((alias) => base + alias),
        c,
        answer,
        next,
      )
    } catch (error) {
      if (error instanceof GeminiError) return askAgain(error.message)
      throw error
    }
  }
}
