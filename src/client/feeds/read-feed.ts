import type { GeminiResponse } from '../../app/replies/response.ts'
import { parseMediaType } from '../../protocol/media-type.ts'
import { messageOf, printable } from '../../protocol/printable.ts'
import { LimitedThread } from '../../runtime/limited-thread.ts'
import type { FeedApi } from './thread.ts'

const LIMITS = { bytes: 16 * 1024 * 1024, ms: 20_000, heapMb: 512, idleMs: 10_000 }

export interface Feed {
  title: string
  /** The newest first. */
  entries: { title: string; url: string; updated: Date }[]
}

/** A large feed takes seconds to parse, which other requests must not wait for. */
const thread = new LimitedThread<FeedApi>('client/feeds/thread.js', {
  ...LIMITS,
  overLimit: (what) => new Error(`it ${what} to read`),
})

/**
 * Reads a gemlog's page, or an Atom or RSS feed. It throws if the response is none of those.
 *
 * @example
 * const { title, entries } = await readFeed(await request('gemini://localhost/gemlog/'))
 */
export async function readFeed(response: GeminiResponse): Promise<Feed> {
  const { url, status, meta, mime } = response
  const refusal = (why: string, cause?: unknown) =>
    new Error(printable(`${url.replace(/\?.*/s, '')} is no feed: ${why}`), { cause })
  if (mime === undefined) throw refusal(`it answers ${status} ${meta}`.trim())
  const bytes = await response.bytes()
  if (bytes.length > LIMITS.bytes) throw refusal(`it is over the limit of ${LIMITS.bytes} bytes`)

  const { charset } = parseMediaType(meta).parameters
  const feed = await thread.call('parseFeed', { url, mime, charset, bytes }).catch((error) => {
    throw refusal(messageOf(error), error)
  })
  return {
    title: feed.title,
    entries: feed.entries.map(({ title, href, updated }) => ({
      title,
      url: href,
      updated: new Date(updated),
    })),
  }
}
