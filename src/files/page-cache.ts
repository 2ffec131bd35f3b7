import { type Stats, statSync } from 'node:fs'
import { LRUCache } from 'lru-cache'
import { keepWireForm, type Reply } from '../app/replies/reply.ts'

const MAX_BYTES = 32 * 1024 * 1024
const BYTES_PER_ENTRY = 1024
/** A hit is checked against its file. This bounds all else, such as a new file that outranks it. */
const MAX_AGE_MS = 1000
/** After this long one request looks the page up anew, while others still get it from here. */
const REFRESH_AFTER_MS = 500
/** Requests this close together share one check. Nobody saves a file and reloads it any quicker. */
const SAME_MOMENT_MS = 20

export interface Page {
  reply: Reply
  path: string
  stats: Stats
  /** The other paths that lead to it. */
  aliases: string[]
}

interface Entry {
  page: Page
  madeAt: number
  checkedAt: number
  isRefreshing: boolean
}

// One for the process, so that a hundred capsules take no more memory than one.
const pages = new LRUCache<string, Entry>({
  maxSize: MAX_BYTES,
  sizeCalculation: ({ page: { reply } }) =>
    BYTES_PER_ENTRY + (reply.body instanceof Uint8Array ? 2 * reply.body.length : 0),
})

/** Where another process may have taken an upload, the very next request has to see it. */
export function recallPage(key: string, takesUploads: boolean): Page | undefined {
  const entry = pages.get(key)
  if (!entry) return undefined
  const now = performance.now()
  const age = now - entry.madeAt
  if (age > REFRESH_AFTER_MS && !entry.isRefreshing) {
    entry.isRefreshing = true
    return undefined
  }
  if (age > MAX_AGE_MS) return undefined
  if (takesUploads || now - entry.checkedAt > SAME_MOMENT_MS) {
    if (!isUnchanged(entry.page)) return undefined
    entry.checkedAt = now
  }
  return entry.page
}

const loading = new Map<string, Promise<Page | undefined>>()

/** Loads and remembers a page. Requests that come meanwhile for the same version share the work. */
export async function loadPage(
  key: string,
  { ino, ctimeMs }: Stats,
  load: () => Promise<Page | undefined>,
): Promise<Page | undefined> {
  const version = `${ino} ${ctimeMs} ${key}`
  if (loading.has(version)) {
    const shared = await loading.get(version)
    return shared && isReusable(shared) ? shared : load()
  }
  const pending = load()
  loading.set(version, pending)
  const page = await pending.finally(() => loading.delete(version))
  if (page && isReusable(page)) {
    keepWireForm(page.reply)
    pages.set(key, { page, madeAt: performance.now(), checkedAt: 0, isRefreshing: false })
  }
  return page
}

/** A generator can be read only once. */
function isReusable({ reply }: Page): boolean {
  return !('next' in Object(reply.body))
}

export function forgetPages(): void {
  pages.clear()
}

/** One synchronous `stat` of a file just used costs less than handing it to a thread would. */
function isUnchanged({ path, stats }: Page): boolean {
  try {
    const now = statSync(path)
    return now.ino === stats.ino && now.size === stats.size && now.ctimeMs === stats.ctimeMs
  } catch {
    return false
  }
}
