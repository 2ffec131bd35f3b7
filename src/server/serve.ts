import { Life } from '../app/life/life.ts'
import { Messages } from '../app/life/messages.ts'
import type { AnyApp } from '../app/routing/group.ts'
import { dataDirectory, defaultStorePath, useDataDirectory } from '../disk/data-dir.ts'
import { KeyedMutex } from '../disk/mutex.ts'
import { keepPrivate } from '../disk/private-files.ts'
import { authority } from '../protocol/host.ts'
import { within } from '../protocol/timers.ts'
import { bun } from '../runtime/bun.ts'
import { asFullStore } from '../store/own-store.ts'
import { sqliteStore } from '../store/sqlite/sqlite-store.ts'
import { CARRIER, CHECK } from '../store/store.ts'
import { surviveLostOutput } from '../warnings/standard-streams.ts'
import { Acceptor } from './acceptor.ts'
import { type CertificateInfo, describeCertificate } from './host-certificates.ts'
import { listenOnAll } from './listen.ts'
import { addressesOf, portOf, type ServeOptions } from './options.ts'
import { setUp } from './setup.ts'
import { closeOnSigterm } from './termination.ts'
import { nodeTransport } from './transports/node-transport.ts'
import type { Transport, TransportOptions } from './transports/transport.ts'

const CERTIFICATE_CHECK_MS = 500
/** An `onStart` that never ends must not hold up every later reload. */
const RESTART_TIMEOUT_MS = 60_000

export interface Server {
  readonly port: number
  /** The front page of the first host. */
  readonly url: string
  /** The addresses that it listens on. */
  readonly addresses: string[]
  readonly certificates: CertificateInfo[]
  readonly openConnections: number
  /** Connections that began a handshake and did not finish it, since the start. */
  readonly handshakeFailures: number
  /** For the web mirror, which shares its caps and its log. @internal */
  readonly acceptor: Acceptor
  /**
   * Reads the certificates again, and takes another app and options if given. No request is dropped,
   * and if it throws, nothing has changed. The ports, addresses, data folder and stores stay.
   */
  reload(app?: AnyApp, options?: ServeOptions): Promise<void>
  /** Stops accepting, and resolves when running replies have finished. */
  close(): Promise<void>
  /**
   * For when another process has taken over. It stops accepting, starts no more jobs and ends its readers' subscriptions.
   * It resolves when all else has come to its own end, and `close` must follow. @internal
   */
  retire(): Promise<void>
}

/**
 * Serves an app over TLS.
 *
 * @example
 * const server = await serve(app, { hostname: 'example.org' })
 */
export async function serve(app: AnyApp, options: ServeOptions = {}): Promise<Server> {
  surviveLostOutput()
  const wantedPort = portOf(options)
  const dataDir = dataDirectory(options.dataDir)
  const store = options.store ? asFullStore(options.store) : sqliteStore(defaultStorePath(dataDir))
  const messages = new Messages(store[CARRIER] ?? options.carrier)
  // A request may come to the first address while the second is still being opened.
  const ports = new Set(wantedPort === 0 ? [] : [wantedPort])
  const life = new Life()
  const fixtures = { dataDir, store, messages, life, limitStore: options.limitStore, ports }
  let setup = await setUp(app, options, fixtures)
  keepPrivate(dataDir)
  for (const each of new Set([store, options.limitStore])) await each?.[CHECK]?.()

  const acceptor = new Acceptor(setup)
  const transport = await transportFor({
    accept: (wire) => acceptor.accept(wire),
    credentials: () => setup.certificateSet.credentials,
    proxyTest: () => setup.isProxy,
    tls: options.tls ?? {},
    onError: (error) => setup.environment.log(`Cannot accept a connection: ${error.message}`),
  })
  const forgetDataDir = useDataDirectory(dataDir)

  /** `replies` resolves when the last has been sent. */
  async function end(replies?: Promise<void>): Promise<void> {
    const stopped = life.stop().then(() => true)
    messages.close()
    const { shutdownTimeout } = setup.limits
    const [isInTime] = await Promise.all([within(shutdownTimeout, stopped), replies])
    if (!isInTime)
      setup.environment.log(`An onStop or a job was still running after ${shutdownTimeout} ms`)
    forgetDataDir()
    if (!options.store) await store.close()
  }

  const listeners = await messages
    .open()
    .then(() => life.start(app, setup.environment))
    .then(() =>
      listenOnAll(transport, { role: 'gemini', addresses: addressesOf(options), port: wantedPort }),
    )
    .catch((error) => end().then(() => Promise.reject(error)))
  life.serve(app)
  for (const listener of listeners) ports.add(listener.port)
  const port = listeners[0]?.port as number
  setup.certificateSet.look()
  const watcher = setInterval(() => setup.certificateSet.look(), CERTIFICATE_CHECK_MS).unref()

  async function shutDown(): Promise<void> {
    clearInterval(watcher)
    for (const listener of listeners) listener.close()
    await end(acceptor.tracker.drain()).finally(forgetSigterm)
  }

  async function retire(): Promise<void> {
    for (const listener of listeners) listener.close()
    messages.closeToReaders()
    await Promise.all([life.finishJobs(), acceptor.tracker.retire()])
    // One of the last requests may have asked for a job.
    await life.finishJobs()
  }

  async function reload(nextApp: AnyApp, nextOptions: ServeOptions): Promise<void> {
    const next = await setUp(nextApp, nextOptions, fixtures, setup.certificateSet.certificates)
    if (!closed) await life.start(nextApp, next.environment, RESTART_TIMEOUT_MS)
    setup = next
    acceptor.settings = setup
    if (closed) return life.stop()
    life.serve(nextApp)
  }
  const reloads = new KeyedMutex()
  let closed: Promise<void> | undefined
  const close = () => {
    closed ??= shutDown()
    return closed
  }
  const forgetSigterm = closeOnSigterm(close)

  return {
    port,
    acceptor,
    addresses: [...new Set(listeners.map((listener) => listener.address))],
    get url() {
      const host = setup.certificateSet.certificates
        .flatMap(({ hosts }) => hosts)
        .find((name) => !name.includes('*'))
      return `gemini://${authority(host ?? 'localhost', setup.options.publicPort ?? port)}/`
    },
    get certificates() {
      return setup.certificateSet.certificates.map(describeCertificate)
    },
    get openConnections() {
      return acceptor.tracker.size
    },
    get handshakeFailures() {
      return acceptor.handshakeFailures
    },
    reload: (nextApp, nextOptions) =>
      reloads.withLock('', () =>
        reload(nextApp ?? (setup.app as AnyApp), nextOptions ?? setup.options),
      ),
    close,
    retire,
  }
}

async function transportFor(options: TransportOptions): Promise<Transport> {
  return bun
    ? (await import('./transports/bun-transport.ts')).bunTransport(bun, options)
    : nodeTransport(options)
}
