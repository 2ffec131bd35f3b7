import type { Stats } from 'node:fs'
import { LRUCache } from 'lru-cache'
import type { Dependencies, Versioned } from '../access/dependencies.ts'
import type { OpenPage } from '../access/page.ts'
import { isDirect, type PageRequest, usesClosedIndex } from '../access/page-request.ts'
import { Policy } from '../access/policy.ts'
import { keepWireForm, type Reply, WHOLE_BYTES } from '../app/replies/reply.ts'
import type { AnyContext } from '../app/types.ts'
import { isPage } from '../content/extensions.ts'
import { statsAt } from '../disk/paths.ts'
import { isSettled, versionOf } from '../disk/version.ts'
import { sizeOfParts } from '../html/parts.ts'
import { within } from '../protocol/timers.ts'
import { indexesDropped } from '../site/indexes.ts'
import type { Site } from '../site/site.ts'
import { SiteIndex } from '../site/site-index.ts'
import { OpenFiles } from './search/open-files.ts'

const MAX_BYTES = 32 * 1024 * 1024
const BYTES_PER = { variant: 1024, question: 400 }
/** One address is remembered for this many kinds of visitor, who may see different things there. */
const MAX_VARIANTS = 8
/** Requests this close together share one check of the file. Nobody saves a file and reloads it any quicker. */
const SAME_MOMENT_MS = 20
/** Where no watch would tell of a change, the rules are read from the disk again after this time. */
const UNWATCHED_MS = 400

/** How often a request that waits for another's work looks whether that is stuck. */
const LOOK_AGAIN_MS = 50

/** The file that a reply shows. */
export interface ShownFile {
  open: OpenPage
  stats: Stats
  /** Whether it is sent as it is, and so depends on no other page. */
  isRaw: boolean
}

interface Variant {
  /** Absent where the answer was that there is no such page. */
  reply: Reply | undefined
  /** Tells the state of its file, and how that was labelled, from any other. */
  tag: string
  file: { realPath: string; stats: Stats; isRaw: boolean; checkedAt: number } | undefined
  dependencies: Dependencies
  /** The route that it was made for, and the time until which it may be sent without a look at the rules. */
  origin: unknown
  trustedUntil: number
}

const caches = new WeakMap<Policy, ReplyCache>()

/**
 * The replies that one app has made from its sites. Each is remembered with all that it depends on: the
 * versions of the indexes, and the answer of each rule that was asked about its visitor.
 */
export class ReplyCache {
  /** What searches have learnt. It lasts as long as the replies do. */
  readonly openFiles = new OpenFiles()
  readonly #variants = new LRUCache<string, Variant[]>({
    maxSize: MAX_BYTES,
    sizeCalculation: (variants) => variants.reduce((sum, variant) => sum + sizeOf(variant), 0),
  })
  readonly #making = new Map<string, { request: PageRequest; ended: Promise<unknown> }>()
  #indexesDropped = indexesDropped()

  static of(c: AnyContext): ReplyCache {
    const policy = Policy.of(c)
    const cache = caches.get(policy) ?? new ReplyCache()
    caches.set(policy, cache)
    if (cache.#indexesDropped !== indexesDropped()) cache.#purge()
    return cache
  }

  /** The reply for a request, if that needs no rule to be run and nothing to be looked for on the disk. */
  recall(site: Site, c: AnyContext): Reply | undefined {
    const [variant] = this.#variants.get(keyOf(site, c)) ?? []
    if (!variant || variant.origin !== c.origin || isDirect(c)) return undefined
    const now = performance.now()
    const { dependencies, file } = variant
    if (now > variant.trustedUntil || !dependencies.areCurrent) return undefined
    // Where another process may have taken an upload, the very next request has to see it.
    if (file && (site.options.takesUploads || now - file.checkedAt > SAME_MOMENT_MS)) {
      if (!isUnchanged(file.realPath, file.stats)) return undefined
      file.checkedAt = now
    }
    return handOut(variant, c)
  }

  /** For a request that has passed its page's rules. Requests that come while a reply is being made share the work. */
  async remember(
    request: PageRequest,
    c: AnyContext,
    shown: ShownFile | undefined,
    make: () => Promise<Reply | undefined>,
  ): Promise<Reply | undefined> {
    const key = keyOf(request.mount.site, c)
    const tag = shown ? tagOf(shown) : ''
    const { dependencies } = request
    const keep = (reply: Reply | undefined, replaced?: Variant) => {
      const file = shown && {
        realPath: shown.open.content.realPath,
        stats: shown.stats,
        isRaw: shown.isRaw,
        checkedAt: 0,
      }
      const trustedUntil = trustOf(dependencies, shown)
      const variant = { reply, tag, file, dependencies, origin: c.origin, trustedUntil }
      const others = (this.#variants.get(key) ?? []).filter(
        (other) => other !== replaced && isSibling(other, variant),
      )
      this.#variants.set(key, [variant, ...others].slice(0, MAX_VARIANTS))
      return handOut(variant, c)
    }

    for (;;) {
      for (const variant of this.#variants.get(key) ?? []) {
        if (
          variant.tag === tag &&
          (shown?.isRaw || (await request.agreesWith(variant.dependencies)))
        )
          return keep(variant.reply, variant)
      }
      const other = this.#making.get(key)
      // One visitor's slow rule must not hold up the others.
      if (!other || other.request.isAsking) break
      await within(LOOK_AGAIN_MS, other.ended)
      await request.pause()
    }
    return this.#whileMaking(key, request, async () => {
      const reply = await make()
      // A generator can be read only once, and a file that could not be opened may be back at once.
      if ('next' in Object(reply?.body) || (shown && !reply)) return reply
      if (reply && !c.exchange.isFromWeb) keepWireForm(reply)
      return keep(reply)
    })
  }

  #whileMaking<T>(key: string, request: PageRequest, make: () => Promise<T>): Promise<T> {
    const work = make()
    const end = () => this.#making.get(key)?.request === request && this.#making.delete(key)
    this.#making.set(key, { request, ended: work.then(end, end) })
    return work
  }

  /** A reply would keep the whole of a dropped index in memory. */
  #purge(): void {
    this.#indexesDropped = indexesDropped()
    this.openFiles.clear()
    for (const [key, variants] of [...this.#variants])
      if (variants.some(({ dependencies }) => usesClosedIndex(dependencies)))
        this.#variants.delete(key)
  }
}

function handOut({ reply, origin, file, dependencies }: Variant, { exchange }: AnyContext) {
  if (!reply || !exchange.isFromWeb) return reply
  const hasRules = dependencies.hasRules || dependencies.questions.size > 0
  const modifiedAt = file?.isRaw ? file.stats.mtimeMs : undefined
  exchange.remembered = { reply, origin, hasRules, modifiedAt }
  return reply
}

/** Tells one address from another, and the web mirror's view of it from Gemini's. */
export function keyOf(
  site: Site,
  { exchange: { request, pageFilter }, offset }: AnyContext,
): string {
  const { scheme, host, port, path } = request
  return `${site.id} ${pageFilter?.id} ${offset} ${port}${scheme}${host}${path}`
}

function tagOf({ open: { content, label }, stats, isRaw }: ShownFile): string {
  // An event may have told of a change that the file's time is too coarse to show.
  const record = isPage(content.path) ? content.record?.id : ''
  return [isRaw, label, record, versionOf(content.path, stats)].join('\0')
}

/** Whether another variant may still be right for some other visitor. */
function isSibling(other: Variant, { tag, dependencies }: Variant): boolean {
  const isAsNew = ([source, version]: [Versioned, number]) =>
    version >= (dependencies.versions.get(source) ?? source.version)
  return (
    other.tag === tag &&
    other.dependencies.questions.size > 0 &&
    [...other.dependencies.versions].every(isAsNew)
  )
}

function trustOf({ hasRules, questions, versions }: Dependencies, shown: ShownFile | undefined) {
  if (hasRules || questions.size > 0) return 0
  const indexes = [...versions.keys()].filter((source) => source instanceof SiteIndex)
  const isWatched = indexes.length > 0 && indexes.every((index) => index.isWatched)
  const isSure = isWatched && (!shown || isSettled(shown.stats))
  return isSure ? Number.POSITIVE_INFINITY : performance.now() + UNWATCHED_MS
}

function sizeOf({ reply, dependencies }: Variant): number {
  const size = reply?.body instanceof Uint8Array ? reply.body.length : 0
  // A small reply is also kept with its header, ready for the wire.
  const body = size <= WHOLE_BYTES ? 2 * size : size
  return (
    BYTES_PER.variant +
    BYTES_PER.question * dependencies.questions.size +
    body +
    sizeOfParts(reply?.details?.html)
  )
}

/** One synchronous `stat` of a file just used costs less than handing it to a thread would. */
function isUnchanged(realPath: string, { ino, size, ctimeMs }: Stats): boolean {
  try {
    const now = statsAt(realPath)
    return now?.ino === ino && now.size === size && now.ctimeMs === ctimeMs
  } catch {
    return false
  }
}
