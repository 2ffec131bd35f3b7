import { type Stats, statSync } from 'node:fs'
import { LRUCache } from 'lru-cache'
import type { Reply } from '../app/reply.ts'

const MAX_BYTES = 32 * 1024 * 1024
const BYTES_PER_ENTRY = 1024
/** A hit is checked against its file. This bounds all else, such as a new file that outranks it. */
const MAX_AGE_MS = 1000
/** After this long one request looks the page up anew, while others still get it from here. */
const REFRESH_AFTER_MS = 500

export interface Page {
  reply: Reply
  path: string
  stats: Stats
  /** The other paths that lead to it. */
  aliases: string[]
}

// One for the process, so that a hundred capsules take no more memory than one.
const pages = new LRUCache<string, { page: Page; madeAt: number; isRefreshing: boolean }>({
  maxSize: MAX_BYTES,
  sizeCalculation: ({ page: { reply } }) =>
    BYTES_PER_ENTRY + (reply.body instanceof Uint8Array ? reply.body.length : 0),
})

export function recallPage(key: string): Page | undefined {
  const entry = pages.get(key)
  if (!entry) return undefined
  const age = performance.now() - entry.madeAt
  if (age > REFRESH_AFTER_MS && !entry.isRefreshing) {
    entry.isRefreshing = true
    return undefined
  }
  return age < MAX_AGE_MS && isUnchanged(entry.page) ? entry.page : undefined
}

export function rememberPage(key: string, page: Page): void {
  // A generator can be read only once.
  if (!('next' in Object(page.reply.body)))
    pages.set(key, { page, madeAt: performance.now(), isRefreshing: false })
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
