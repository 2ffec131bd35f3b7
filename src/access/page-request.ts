import { setImmediate as nextTurn } from 'node:timers/promises'
import type { AnyContext } from '../app/types.ts'
import { within } from '../protocol/timers.ts'
import { sharedSlice } from '../runtime/shared-slice.ts'
import type { Found } from '../site/folder.ts'
import { indexOf } from '../site/indexes.ts'
import { interimMapOf, mapOf } from '../site/map/current.ts'
import type { SiteMap } from '../site/map/site-map.ts'
import { SiteIndex } from '../site/site-index.ts'
import type { Pause } from '../site/views.ts'
import { Dependencies, type Question, type Versioned } from './dependencies.ts'
import type { HostMounts, Mount } from './mounts.ts'
import { Policy } from './policy.ts'

/**
 * How long one page waits for an index, before it makes do with what that knew last. It waits longer
 * for the first scan if there are rules, since a symlink that has not been found yet may carry one.
 */
const WAIT_MS = { usual: 100, forRules: 1900 }
/** An ordinary page is made within this time, and so never queues behind long work. */
const UNPAUSED_MS = 8

/** Whether a request is a call from a program or a test, rather than a visitor's over the network. */
export function isDirect(c: AnyContext | undefined): boolean {
  return !c || (!c.exchange.peer.cipher && !c.exchange.isFromWeb && !isBuild(c))
}

export function isBuild(c: AnyContext | undefined): boolean {
  return c?.exchange.environment.isBuild === true
}

export function usesClosedIndex({ versions }: Dependencies): boolean {
  return [...versions.keys()].some((source) => source instanceof SiteIndex && source.isClosed)
}

/** One request's view of the indexes. It brings each up to date once, and notes what the answer depends on. */
export class PageRequest {
  readonly c: AnyContext | undefined
  /** The mount that the request came by, and its index. */
  readonly mount: Mount
  readonly index: SiteIndex
  readonly host: HostMounts | undefined
  readonly dependencies = new Dependencies()
  /** The version that each source had when it had caught up with this request's arrival. */
  readonly #versionsOnArrival = new Map<Versioned, number>()
  /** Whether it is waiting for a rule's answer, which a program's own `allow` may take long to give. */
  isAsking = false
  #hasWholeIndex = false
  #firstPauseAt: number | undefined
  readonly #updates = new Map<
    SiteIndex,
    { whole: Promise<void> | undefined; brief: Promise<void> }
  >()
  #hostUpdate: Promise<void> | undefined
  readonly #maps = new Map<SiteIndex, SiteMap | undefined>()

  constructor(mount: Mount, c: AnyContext | undefined) {
    this.c = c
    this.mount = mount
    this.index = indexOf(mount.site, mount.folder)
    mount.folder.onRefusal = recordingIn(this.index)
    this.host = c && Policy.of(c).mountsOf(c.host)
    this.#noteVersion(mount.site)
  }

  /** An upload that has arrived is saved even if its author has left. */
  readonly pause: Pause = () => {
    const exchange = this.c?.exchange
    if (exchange?.isAborted && !exchange.upload) exchange.signal.throwIfAborted()
    const now = performance.now()
    this.#firstPauseAt ??= now
    return now - this.#firstPauseAt < UNPAUSED_MS ? undefined : sharedSlice()
  }

  /** To be awaited before any page is looked for. */
  async ready(): Promise<void> {
    this.#hostUpdate ??= this.#updateHost()
    await this.#hostUpdate
    if (this.mount.site.options.onlyFile === undefined) await this.mapOf(this.mount)
  }

  /** The map of the request's own site, if that is a tool's. It is there once the request is ready. */
  get map(): SiteMap | undefined {
    return this.#maps.get(this.index)
  }

  /** A request keeps to one map of each site, unless it finds that to be out of date. */
  async mapOf(mount: Mount, isOutOfDate = false): Promise<SiteMap | undefined> {
    const { onlyFile, holdsScripts } = mount.site.options
    if (onlyFile !== undefined || holdsScripts) return undefined
    const index = await this.indexOf(mount)
    if (isOutOfDate || !this.#maps.has(index)) {
      while (index.tool.isStale) await index.update()
      this.#maps.set(index, await (isOutOfDate ? mapOf(index) : this.#promptMapOf(index)))
    }
    return this.#maps.get(index)
  }

  /** The index of any mount, fit for judging one page. */
  async indexOf(mount: Mount): Promise<SiteIndex> {
    const index = mount === this.mount ? this.index : indexOf(mount.site, mount.folder)
    await this.catchUp(index)
    return index
  }

  /** The index of the request's own mount, fit for a list. */
  async wholeIndex(): Promise<SiteIndex> {
    this.dependencies.usesCatalogue = true
    await this.catchUp(this.index)
    await this.#updates.get(this.index)?.whole
    if (this.#hasWholeIndex) return this.index
    this.#hasWholeIndex = true
    this.#noteVersion(this.index)
    await this.mapOf(this.mount, true)
    return this.index
  }

  catchUp(index: SiteIndex): Promise<void> {
    const known = this.#updates.get(index)
    if (known) return known.brief
    const whole = this.#update(index)
    const brief = this.#waitBriefly(index, whole).then(() => this.#noteVersion(index))
    this.#updates.set(index, { whole, brief })
    return brief
  }

  /** Each question is asked once, however many pages its rule covers. */
  async ask(key: string, ask: Question): Promise<boolean> {
    const { questions } = this.dependencies
    this.isAsking = true
    const answer = questions.get(key)?.answer ?? (this.c ? await ask(this.c) : true)
    this.isAsking = false
    questions.set(key, { ask, answer })
    return answer
  }

  /** Whether an earlier answer's dependencies are the same for this request, which then takes them over. */
  async agreesWith(earlier: Dependencies): Promise<boolean> {
    if (Date.now() >= earlier.expiresAt || usesClosedIndex(earlier)) return false
    if (earlier.usesCatalogue) await this.wholeIndex()
    for (const [source, version] of earlier.versions) {
      if (source instanceof SiteIndex) await this.catchUp(source)
      // The index may have changed again meanwhile. If that counted, readers of a busy site could not share any work.
      if (!(version >= (this.#versionsOnArrival.get(source) ?? Number.POSITIVE_INFINITY)))
        return false
    }
    for (const [key, { ask, answer }] of earlier.questions) {
      await this.pause()
      if ((await this.ask(key, ask)) !== answer) return false
    }
    this.dependencies.expireAt(earlier.expiresAt)
    return true
  }

  /** A visitor to one page does not wait for a large site's new map, where the last is right about that page. */
  async #promptMapOf(index: SiteIndex): Promise<SiteMap | undefined> {
    const { c } = this
    const making = mapOf(index)
    if (!making || !c || isDirect(c) || c.upload || index !== this.index) return making
    const prompt = await within(WAIT_MS.usual, making)
    const interim = prompt
      ? undefined
      : await interimMapOf(index, c.place.slice(this.mount.path.length))
    if (!interim) return making
    // Its links may be out of date, so the page is not remembered.
    this.dependencies.expireAt(Date.now())
    making.catch(() => {})
    return interim
  }

  #noteVersion(source: Versioned): void {
    this.dependencies.use(source)
    this.#versionsOnArrival.set(source, source.version)
  }

  /** A program may call right after a write, with no turn of the event loop between them in which an event could come. */
  #update(index: SiteIndex): Promise<void> | undefined {
    const update = (isExact = false) => (index.isCurrent(isExact) ? undefined : index.update())
    if (!isDirect(this.c)) return update()
    if (index.isSmall) return update(true)
    // The first turn may end before the loop has asked for events.
    return nextTurn()
      .then(nextTurn)
      .then(() => update())
  }

  async #updateHost(): Promise<void> {
    if (!(isBuild(this.c) && this.host?.isCurrent())) await this.host?.update(this.mount)
    if (this.host) this.#noteVersion(this.host)
  }

  async #waitBriefly({ tree, tool }: SiteIndex, update: Promise<void> | undefined): Promise<void> {
    if (!update || isBuild(this.c)) return update
    const isDone = update.then(() => true)
    if (await within(WAIT_MS.usual, isDone)) return
    // Nothing is known of a tool's site until its config has been read.
    if (tool.isStale) return update
    const hasRules = tree.hasRules || this.host?.hasRules || this.c?.exchange.isFromWeb
    if (hasRules && tree.extent === 'partial') await within(WAIT_MS.forRules, isDone)
  }
}

/** It is made apart from the request, since a large file's body is remembered with its folder. */
function recordingIn(index: SiteIndex): (found: Found) => void {
  return ({ realPath, stats }) => void index.recordOf(realPath, stats)
}
