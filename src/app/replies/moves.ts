import { pathToUrl } from '../../protocol/path.ts'
import type { Request } from '../../protocol/request.ts'
import { statusClass } from '../../protocol/status.ts'
import { Reply } from './reply.ts'

/** What a request is told when a rule on `place`, one of its page's names, has this reply for it. */
export function answerInstead(reply: Reply, place: string, { path, upload }: Request): Reply {
  const isRedirect = statusClass(reply.status) === 3
  // A relative target was written from where the rule stands.
  const isAdrift = isRedirect && place !== path && !/^(\/|[a-z][a-z\d+.-]*:)/i.test(reply.meta)
  const meta = isAdrift ? fromRoot(reply.meta, place) : reply.meta
  if (!upload) return isAdrift ? new Reply(reply.status, meta) : reply
  // After an upload, a redirect would say that it had been saved.
  if (isRedirect) return new Reply(50, `Upload to ${meta} instead`)
  return new Reply(
    50,
    `Nothing was saved, since readers of this page get "${reply.status} ${meta}"`,
  )
}

function fromRoot(target: string, place: string): string {
  const { pathname, search, hash } = new URL(target, `gemini://host${pathToUrl(place)}`)
  return pathname + search + hash
}
