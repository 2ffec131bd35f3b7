import { join } from 'node:path'
import type { TlsOptions } from 'node:tls'
import { logToStderr } from '../app/environment.ts'
import type { AnyApp } from '../app/group.ts'
import type { RequestRecord } from '../app/request-record.ts'
import { isApp } from '../app/route-table.ts'
import { dataDirectory } from '../disk/data-dir.ts'
import { keepPrivate } from '../disk/private-files.ts'
import { authority, DEFAULT_PORT } from '../protocol/host.ts'
import { sqliteStore } from '../store/sqlite.ts'
import type { Store } from '../store/store.ts'
import { addressCheck } from './addresses.ts'
import {
  type CertificateInfo,
  type CertificateSettings,
  credentialsOf,
  describeCertificate,
  resolveCertificates,
} from './host-certificates.ts'
import { type Limits, resolveLimits } from './limits.ts'
import { EVERYWHERE, LOOPBACK, listenOnAll } from './listen.ts'
import { nodeTransport } from './node-transport.ts'
import { Reception } from './reception.ts'
import { closeOnSigterm } from './termination.ts'

export interface ServeOptions extends CertificateSettings, Partial<Limits> {
  /** Env `PORT`, or else 1965. With 0, any free one. */
  port?: number | undefined
  /** The port that URLs name, if a router forwards it to `port`. */
  publicPort?: number | undefined
  /** Loopback until a hostname or certificate is given; then all of IPv4 and IPv6. */
  listen?: string | readonly string[] | undefined
  dataDir?: string | undefined
  /** `c.store`, and the home of sessions and accounts. SQLite in the data folder by default. */
  store?: Store | undefined
  /** Passed to the runtime's TLS. */
  tls?: TlsOptions | undefined
  /** Takes errors and warnings. Standard error by default. */
  log?: ((message: string) => void) | undefined
  /** Told of every finished request, refused ones too. */
  onRequest?: ((record: RequestRecord) => void) | undefined
}

export interface Server {
  readonly port: number
  /** The front page of the first host. */
  readonly url: string
  /** The addresses that it listens on. */
  readonly addresses: string[]
  readonly certificates: CertificateInfo[]
  /** Stops accepting, and resolves when running replies have finished. */
  close(): Promise<void>
}

/**
 * Serves an app over TLS.
 *
 * @example
 * const server = await serve(app, { hostname: 'example.org' })
 */
export async function serve(app: AnyApp, options: ServeOptions = {}): Promise<Server> {
  if (!isApp(app)) throw new TypeError('serve() takes an App')
  const { log = logToStderr, tls = {}, publicPort, onRequest } = options
  const port = checkPort(options.port ?? (process.env.PORT || DEFAULT_PORT))
  const limits = resolveLimits(options)
  const dataDir = dataDirectory(options.dataDir)
  const appHosts = [...app.table.hosts.keys()]
  const certificates = await resolveCertificates(options, { appHosts, dataDir, tls })
  const credentials = credentialsOf(certificates, tls)
  keepPrivate(dataDir)

  const hosts = certificates.flatMap((certificate) => certificate.hosts)
  const ports = new Set(publicPort === undefined ? [] : [checkPort(publicPort)])
  const checkAddress = addressCheck(hosts, ports)
  const store = options.store ?? sqliteStore(join(dataDir, 'store.sqlite'))
  const environment = { log, dataDir, store }
  app.table.environment = environment
  const reception = new Reception({ app, environment, limits, checkAddress, onRequest })
  const transport = nodeTransport({
    accept: (wire) => reception.accept(wire),
    credentials: () => credentials,
    tls,
    onError: (error) => log(`Cannot accept a connection: ${error.message}`),
  })
  const listeners = await listenOnAll(transport, addressesOf(options), port)
  for (const listener of listeners) ports.add(listener.port)

  let closed: Promise<void> | undefined
  const close = () => {
    if (!closed) for (const listener of listeners) listener.close()
    closed ??= reception.drain().then(async () => {
      forgetSigterm()
      if (!options.store) await store.close()
    })
    return closed
  }
  const forgetSigterm = closeOnSigterm(close)

  const boundPort = listeners[0]?.port as number
  const firstHost = hosts.find((host) => !host.includes('*')) ?? 'localhost'
  return {
    port: boundPort,
    url: `gemini://${authority(firstHost, publicPort ?? boundPort)}/`,
    addresses: listeners.map((listener) => listener.address),
    certificates: certificates.map(describeCertificate),
    close,
  }
}

function addressesOf({ listen = [], hostname = [], cert }: ServeOptions): readonly string[] {
  if (listen.length > 0) return [listen].flat()
  return hostname.length > 0 || cert !== undefined ? EVERYWHERE : LOOPBACK
}

export function checkPort(value: number | string): number {
  if (/^\d{1,5}$/.test(String(value)) && Number(value) <= 65535) return Number(value)
  throw new RangeError(`A port is a number from 0 to 65535, not "${value}"`)
}
