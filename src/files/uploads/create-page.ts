import { Pages } from '../../access/pages.ts'
import { NOT_FOUND, Reply } from '../../app/replies/reply.ts'
import type { Handler } from '../../app/types.ts'
import { USUAL_EXTENSION } from '../../content/extensions.ts'
import { statToServe } from '../../disk/errors.ts'
import { ask } from '../../middleware/validate.ts'
import { GeminiError } from '../../protocol/gemini-error.ts'
import { authority } from '../../protocol/host.ts'
import { encodePath } from '../../protocol/url-encoding.ts'
import { Site } from '../../site/site.ts'
import { warnOfUnknownOptions } from '../../warnings/options.ts'
import { openSlot } from './slot.ts'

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
export function createPage(dir: string, options: { mountedAt?: string } = {}): Handler {
  statToServe(dir)
  warnOfUnknownOptions('createPage', options, ['mountedAt'])
  const base = options.mountedAt?.replace(/\/$/, '') ?? ''
  const site = new Site(dir)

  return async function createPage(c, next) {
    const typed = c.input?.trim().normalize()
    if (!typed) return new Reply(10, PROMPT)
    const askAgain = (reason: string) => ask(10, PROMPT, c, reason)
    const pages = Pages.seen(site, c, base)
    if (!pages) return NOT_FOUND

    const path = `/${typed}`.replace(/\/+/g, '/')
    const url = `titan://${authority(c.host, c.port)}${encodePath(base + path)}`
    if (url.length > MAX_URL_LENGTH) return askAgain('That is too long')
    const target = { names: path.split('/').filter(Boolean), endsInSlash: path.endsWith('/') }
    try {
      const wanted = { pages, target, extension: USUAL_EXTENSION.gemtext }
      // Whether a page exists is told only to those who may read it.
      return await openSlot(wanted, c, next, ({ existing }) =>
        existing ? askAgain('That page exists') : new Reply(30, url),
      )
    } catch (error) {
      if (error instanceof GeminiError) return askAgain(error.message)
      throw error
    }
  }
}
