import { join } from 'node:path'
import { isDeepStrictEqual } from 'node:util'
import type { Capsule } from '../config/capsule.ts'
import type { Settings } from '../config/settings.ts'
import { useDataDirectory } from '../disk/data-dir.ts'
import { type RequestRecord, type ServeOptions, type Server, serve } from '../index.ts'
import { createRequestLog } from '../middleware/request-log.ts'
import { within } from '../protocol/timers.ts'
import { collectAfterReload } from '../runtime/garbage.ts'
import { type Code, changeIn, loadedCode } from '../runtime/loaded-code.ts'
import type { Carrier } from '../store/carrier.ts'
import { REDIS_SCHEME } from '../store/redis/url.ts'
import { sqliteStore } from '../store/sqlite/sqlite-store.ts'
import type { Metrics } from './metrics.ts'
import type { WebFront } from './web-front.ts'

/** An app that never finishes loading must not hold up every later reload. */
const LOAD_TIMEOUT_MS = 30_000

/** After an upgrade, the replies and jobs of the old process have this long to finish. */
const RETIREMENT_MS = 60 * 60 * 1000

type RequestLog = ReturnType<typeof createRequestLog>

/** What a worker has in common with the others. */
interface Shared {
  /** So that a session which one began resumes on another. */
  ticketKeys: Buffer
  carrier: Carrier
  code: Code
}

/** What lasts for as long as the process. */
interface Fixtures {
  first: Settings
  shared: Shared | undefined
  stores: Pick<ServeOptions, 'store' | 'limitStore'>
  metrics: Metrics | undefined
}

/** One process's server, with its log, its mirror and its metrics. */
export class Instance {
  readonly server: Server
  readonly facts: Capsule['facts']
  /** What it runs. */
  code: Code
  readonly #fixtures: Fixtures
  readonly #web: WebFront | undefined
  #log: RequestLog | undefined

  private constructor(parts: {
    server: Server
    facts: Capsule['facts']
    fixtures: Fixtures
    web?: WebFront
    log?: RequestLog
  }) {
    this.server = parts.server
    this.facts = parts.facts
    this.code = loadedCode(parts.fixtures.first.apps)
    this.#fixtures = parts.fixtures
    this.#web = parts.web
    this.#log = parts.log
  }

  /** `onListening` is given it as soon as it takes connections, which must be seen to even if the rest of the start fails. */
  static async start(
    settings: Settings,
    { shared, onListening }: { shared?: Shared; onListening?(instance: Instance): void } = {},
  ): Promise<Instance> {
    // An app may use the client as it loads.
    useDataDirectory(settings.options.dataDir)
    const { app, facts } = await settings.capsule()
    const change = shared && changeIn(shared.code)
    if (change) throw new Error(`A worker cannot start, since ${change}`)
    const metrics =
      settings.metrics.port === undefined ? undefined : new (await import('./metrics.ts')).Metrics()
    const fixtures = { first: settings, shared, stores: await storesOf(settings), metrics }
    const log = settings.log && createRequestLog(settings.log)
    const hasWeb = settings.web.port !== undefined || settings.web.https !== undefined
    const front = hasWeb ? await import('./web-front.ts') : undefined
    const mirror = await front?.prepareMirror(app, settings)
    const server = await serve(app, serveOptionsOf(settings, fixtures, log))
    metrics?.watch(server)
    const web = front && new front.WebFront(server)
    const instance = new Instance({ server, facts, fixtures, web, log })
    onListening?.(instance)
    if (mirror) await web?.start(mirror, settings)
    facts.push(...(web?.facts ?? []))
    return instance
  }

  /** Gives a warning if a setting changed that takes a restart. If it throws, the old settings hold. */
  async reload(next: () => Promise<Settings>): Promise<string | undefined> {
    this.#log?.writer.reopen()
    return this.#reload(await next()).finally(collectAfterReload)
  }

  async stop(): Promise<void> {
    const { store, limitStore } = this.#fixtures.stores
    await Promise.all([this.#web?.close(), this.server.close()])
    await Promise.all([store?.close(), limitStore?.close()])
  }

  /** Stops, once all that is under way has finished. */
  async retire(): Promise<void> {
    await within(RETIREMENT_MS, Promise.all([this.#web?.retire(), this.server.retire()]))
    await this.stop()
    this.#log?.writer.close()
  }

  async #reload(settings: Settings): Promise<string | undefined> {
    const app = (await within(LOAD_TIMEOUT_MS, settings.capsule()))?.app
    if (!app) throw new Error(`An app took more than ${LOAD_TIMEOUT_MS} ms to load`)
    const mirror =
      this.#web && (await (await import('./web-front.ts')).prepareMirror(app, settings))
    const log = settings.log && createRequestLog(settings.log)
    try {
      await this.server.reload(app, serveOptionsOf(settings, this.#fixtures, log))
    } catch (error) {
      log?.writer.close()
      throw error
    }
    this.code = loadedCode(settings.apps)
    if (mirror) this.#web?.show(mirror)
    this.#fixtures.metrics?.watch(this.server)
    this.#log?.writer.close()
    this.#log = log

    const [was, is] = [fixedPartOf(this.#fixtures.first), fixedPartOf(settings)]
    const changed = Object.keys(was).filter((key) => !isDeepStrictEqual(was[key], is[key]))
    return changed.length > 0
      ? `a change to ${changed.join(', ')} takes a restart or an upgrade`
      : undefined
  }
}

function serveOptionsOf(
  { options }: Settings,
  { stores, metrics, shared }: Fixtures,
  log: RequestLog | undefined,
): ServeOptions {
  const both = (record: RequestRecord) => {
    log?.add(record)
    metrics?.count(record)
  }
  const tls = { ...options.tls, ...(shared && { ticketKeys: shared.ticketKeys }) }
  return {
    ...options,
    ...stores,
    tls,
    carrier: shared?.carrier,
    jobObserver: metrics?.jobs,
    onRequest: metrics ? both : log?.add,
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

function fixedPartOf({
  options,
  store,
  workers,
  user,
  web,
  metrics,
}: Settings): Record<string, unknown> {
  const { listen, port, dataDir } = options
  return {
    listen,
    port,
    'data-dir': dataDir,
    store,
    workers,
    user,
    web: [web.port, web.listen, web.https?.port],
    metrics,
  }
}
