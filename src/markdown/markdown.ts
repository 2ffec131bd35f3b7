import { errorCode } from '../disk/errors.ts'
import { PrioritySemaphore } from '../disk/mutex.ts'
import { GeminiError } from '../protocol/gemini-error.ts'
import { messageOf } from '../protocol/printable.ts'
import { LimitedThread } from '../runtime/limited-thread.ts'
import { isSharing } from '../runtime/shared-slice.ts'
import { Thread } from '../runtime/thread.ts'
import type { Converted, ConvertOptions, Fields } from './converted.ts'
import { convert } from './converter.ts'
import { AT_ONCE, Budget, IN_BATCH, LIMITS, OVER_LIMIT, overLimit } from './limits.ts'
import type { MarkdownApi } from './thread.ts'

const THREAD_IDLE_MS = 2000

/** A page as gemtext lines. It throws a 50 for one that is over a limit. `site` stands for whoever wrote it. */
export async function convertMarkdown(
  source: string,
  fields: Fields,
  options: ConvertOptions = {},
  site: object = NO_SITE,
): Promise<Converted> {
  const isShort = source.length <= (isSharing() ? AT_ONCE : IN_BATCH).characters
  try {
    if (isShort && isSharing()) return convert(source, fields, new Budget(AT_ONCE), options)
    if (isShort) return await convertInBatch(source, fields, options)
  } catch (error) {
    if (errorCode(error) !== OVER_LIMIT) throw error
  }
  // A short page that has proved costly waits behind the long ones, and those go by their length.
  const rank = isShort ? Number.POSITIVE_INFINITY : source.length
  const sitePermits = permitsBySite.get(site) ?? new PrioritySemaphore(1)
  permitsBySite.set(site, sitePermits)
  const inThread = () => thread.call('convert', source, fields, options)
  return sitePermits.withPermit(inThread, rank).catch((error) => {
    if (errorCode(error) !== OVER_LIMIT) throw error
    throw new GeminiError(50, messageOf(error))
  })
}

let batchThread: Thread<MarkdownApi> | undefined

/** A build asks for many pages at a time, and gets on with some while another core converts the next. */
function convertInBatch(source: string, fields: Fields, options: ConvertOptions) {
  if (!batchThread || batchThread.hasEnded) batchThread = new Thread('markdown/thread.js')
  return batchThread.call('convertInBatch', source, fields, options)
}

/** Sites take the thread in turn, so that one's slow pages hold another up for only one of them. */
const permitsBySite = new WeakMap<object, PrioritySemaphore>()
const NO_SITE = {}
const thread = new LimitedThread<MarkdownApi>('markdown/thread.js', {
  ms: LIMITS.ms,
  heapMb: LIMITS.heapMb,
  idleMs: THREAD_IDLE_MS,
  overLimit,
})
