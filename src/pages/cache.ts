import { type Stats, statSync } from 'node:fs'
import { LRUCache } from 'lru-cache'
import { keepWireForm, type Reply } from '../app/replies/reply.ts'
import { RouteTable } from '../app/routing/route-table.ts'
import { outermost } from '../app/scope.ts'
import type { AnyContext, Next, Result } from '../app/types.ts'
import { versionOf } from '../disk/version.ts'
import { forgetCatalogues } from './catalogue.ts'
import type { Gate } from './gate.ts'
import type { OpenPage } from './page.ts'
import type { Site } from './site.ts'
import { forgetSpellings } from './spellings.ts'

const MAX_BYTES = 32 * 1024 * 1024
const BYTES_PER_ENTRY = 1024
/** A hit is checked against its file. This bounds all else, such as a new file that outranks it. */
const MAX_AGE_MS = 500
/** Requests this close together share one check. Nobody saves a file and reloads it any quicker. */
const SAME_MOMENT_MS = 20

/** A reply, and the file as it was when that was read. */
export interface Loaded {
  reply: Reply
  stats: Stats
  /** It depends on other pages, and so on who is asking. */
  isPersonal?: boolean
}

interface KeptPage extends Loaded {
  path: string
  /** Tells one state of the file, and one label for it, from another. */
  version: string
  /** What stood between the page and the request that it was loaded for. */
  gate: Gate
}

interface Entry {
  page: KeptPage
  /** The app and the route that it was loaded for, since its gate is theirs. */
  app: RouteTable
  origin: unknown
  revision: number
  madeAt: number
  checkedAt: number
}

// One for the process, so that a hundred capsules take no more memory than one.
const pages = new LRUCache<string, Entry>({
  maxSize: MAX_BYTES,
  sizeCalculation: ({ page: { reply } }) =>
    BYTES_PER_ENTRY + (reply.body instanceof Uint8Array ? 2 * reply.body.length : 0),
})

function keyOf(site: Site, { exchange: { request }, offset }: AnyContext): string {
  return `${site.id} ${offset}${request.scheme}${request.host}${request.path}`
}

/** Answers a request that is like a recent one, behind the same rules. */
export function recallPage(site: Site, c: AnyContext, next: Next): Result {
  const page = recall(site, c)
  return page?.gate.pass(c, () => page.reply, next)
}

function recall(site: Site, c: AnyContext): KeptPage | undefined {
  const entry = pages.get(keyOf(site, c))
  if (!entry || entry.revision !== RouteTable.revision) return undefined
  if (entry.origin !== c.origin || entry.app !== outermost(c.scope).table) return undefined
  const now = performance.now()
  if (now - entry.madeAt > MAX_AGE_MS) return undefined
  // Where another process may have taken an upload, the very next request has to see it.
  if (site.options.takesUploads || now - entry.checkedAt > SAME_MOMENT_MS) {
    if (!isUnchanged(entry.page)) return undefined
    entry.checkedAt = now
  }
  return entry.page
}

const loading = new Map<string, Promise<Loaded | undefined>>()

/** Loads and remembers a page. Requests that come meanwhile for the same version share the work. */
export async function loadPage(
  site: Site,
  c: AnyContext,
  { contents: { path }, label, gate }: OpenPage,
  stats: Stats,
  load: () => Promise<Loaded | undefined>,
): Promise<Reply | undefined> {
  const key = keyOf(site, c)
  const version = [versionOf(path, stats), label, key].join('\0')
  if (loading.has(version)) {
    const shared = await loading.get(version)
    return (shared && isReusable(shared) ? shared : await load())?.reply
  }
  const { revision } = RouteTable
  const kept = pages.get(key)?.page
  const loaded = kept?.version === version ? kept : await loadOnce(version, load)
  if (loaded && isReusable(loaded)) {
    keepWireForm(loaded.reply)
    const asker = { app: outermost(c.scope).table, origin: c.origin, revision }
    const page = { ...loaded, path, version, gate }
    pages.set(key, { page, ...asker, madeAt: performance.now(), checkedAt: 0 })
  }
  return loaded?.reply
}

function loadOnce(version: string, load: () => Promise<Loaded | undefined>) {
  const pending = load()
  loading.set(version, pending)
  return pending.finally(() => loading.delete(version))
}

/** A generator can be read only once. */
function isReusable({ reply, isPersonal }: Loaded): boolean {
  return !isPersonal && !('next' in Object(reply.body))
}

export function forgetPages(): void {
  pages.clear()
  forgetSpellings()
  forgetCatalogues()
}

/** One synchronous `stat` of a file just used costs less than handing it to a thread would. */
function isUnchanged({ path, stats }: KeptPage): boolean {
  try {
    const now = statSync(path)
    return now.ino === stats.ino && now.size === stats.size && now.ctimeMs === stats.ctimeMs
  } catch {
    return false
  }
}
