import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { isDeepStrictEqual } from 'node:util'
import type { AnyApp } from '../app/routing/group.ts'
import type { Capsule } from '../config/capsule.ts'
import type { Settings } from '../config/settings.ts'
import { undoingMarksOnFailure } from '../disk/private-files.ts'
import { type RequestRecord, type ServeOptions, type Server, serve } from '../index.ts'
import { createRequestLog } from '../middleware/request-log.ts'
import { resolveLimits } from '../server/limits.ts'
import { REDIS_SCHEME } from '../store/redis/url.ts'
import { sqliteStore } from '../store/sqlite/sqlite-store.ts'
import type { FetchHandler, HttpServer } from './http-server.ts'
import type { RequestMetrics } from './metrics.ts'

/** An app that never finishes loading must not hold up every later reload. */
const LOAD_TIMEOUT_MS = 30_000

/** One process's server, with its log, its mirror and its metrics. */
export class Instance {
  server!: Server
  facts: Capsule['facts'] = []
  readonly #first: Settings
  /** Given to a worker, so that a session which one began resumes on another. */
  readonly #ticketKeys: Buffer | undefined
  #stores: Pick<ServeOptions, 'store' | 'limitStore'> = {}
  #log: ReturnType<typeof createRequestLog> | undefined
  #metrics: RequestMetrics | undefined
  #mirror: FetchHandler | undefined
  #web: HttpServer | undefined

  private constructor(settings: Settings, ticketKeys: Buffer | undefined) {
    this.#first = settings
    this.#ticketKeys = ticketKeys
  }

  static async start(settings: Settings, ticketKeys?: Buffer): Promise<Instance> {
    const instance = new Instance(settings, ticketKeys)
    await instance.#start(settings)
    return instance
  }

  /** Gives a warning if something changed that takes a restart. If it throws, the old settings hold. */
  async reload(next: () => Promise<Settings>): Promise<string | undefined> {
    this.#log?.writer.reopen()
    return undoingMarksOnFailure(async () => this.#reload(await next()))
  }

  async #reload(settings: Settings): Promise<string | undefined> {
    const timeUp = sleep(LOAD_TIMEOUT_MS, undefined, { ref: false })
    const app = (await Promise.race([settings.capsule(), timeUp]))?.app
    if (!app) throw new Error(`An app took more than ${LOAD_TIMEOUT_MS} ms to load`)
    const log = settings.log && createRequestLog(settings.log)
    try {
      const mirrorOf = await this.#mirrorMaker(app, settings)
      await this.server.reload(app, this.#optionsOf(settings, log))
      this.#mirror = mirrorOf?.()
    } catch (error) {
      log?.writer.close()
      throw error
    }
    this.#log?.writer.close()
    this.#log = log
    const [was, is] = [fixedPartOf(this.#first), fixedPartOf(settings)]
    const changed = Object.keys(was).filter((key) => !isDeepStrictEqual(was[key], is[key]))
    return changed.length > 0 ? `a change to ${changed.join(', ')} takes a restart` : undefined
  }

  async stop(): Promise<void> {
    await Promise.all([this.server.close(), this.#web?.close()])
    await Promise.all([this.#stores.store?.close(), this.#stores.limitStore?.close()])
  }

  async #start(settings: Settings): Promise<void> {
    const { app, facts } = await settings.capsule()
    this.facts = facts
    this.#stores = await storesOf(settings)
    this.#log = settings.log && createRequestLog(settings.log)
    if (settings.metrics.port !== undefined) {
      this.#metrics = new (await import('./metrics.ts')).RequestMetrics(() => this.server)
    }
    const mirrorOf = await this.#mirrorMaker(app, settings)
    this.server = await serve(app, this.#optionsOf(settings, this.#log))
    if (!mirrorOf) return

    this.#mirror = mirrorOf()
    const { serveHttp } = await import('./http-server.ts')
    const { port = 0, listen = this.server.addresses } = settings.web
    const current: FetchHandler = (request, info) => (this.#mirror as FetchHandler)(request, info)
    this.#web = await serveHttp(current, listen, port, resolveLimits(settings.options))
    facts.push(['Web', this.#web.url])
  }

  /** The mirror needs the server's hosts, but its stylesheet must be read before anything changes. */
  async #mirrorMaker(app: AnyApp, { web, options }: Settings) {
    if (this.#first.web.port === undefined) return undefined
    const [{ mirror }, { mirrorOptions, readStylesheet }] = await Promise.all([
      import('../web/index.ts'),
      import('./mirror-options.ts'),
    ])
    const own = {
      stylesheet: readStylesheet(web.stylesheet),
      handlerTimeout: options.handlerTimeout,
    }
    return () => mirror(app, { ...mirrorOptions(this.server), ...own })
  }

  #optionsOf(
    { options }: Settings,
    log: { add(record: RequestRecord): void } | undefined,
  ): ServeOptions {
    const metrics = this.#metrics
    const both = (record: RequestRecord) => {
      log?.add(record)
      metrics?.count(record)
    }
    const tls = { ...options.tls, ...(this.#ticketKeys && { ticketKeys: this.#ticketKeys }) }
    return { ...options, ...this.#stores, tls, onRequest: metrics ? both : log?.add }
  }
}

async function storesOf({ store: url, workers, options }: Settings) {
  const store = url === undefined ? undefined : (await import('../store/index.ts')).openStore(url)
  if (url && REDIS_SCHEME.test(url)) return { store, limitStore: store }
  // Counts change on every request and matter little, so they have a file that does not wait for the disk.
  const limitStore = workers
    ? sqliteStore(join(options.dataDir, 'limits.sqlite'), { durable: false })
    : undefined
  return { store, limitStore }
}

function fixedPartOf({ options, store, workers, web, metrics }: Settings): Record<string, unknown> {
  const { listen, port, dataDir } = options
  return { listen, port, 'data-dir': dataDir, store, workers, web: [web.port, web.listen], metrics }
}
