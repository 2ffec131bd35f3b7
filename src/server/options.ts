import type { TlsOptions } from 'node:tls'
import type { JobObserver } from '../app/life/jobs.ts'
import type { RequestRecord } from '../app/logging/request-record.ts'
import { DEFAULT_PORT } from '../protocol/host.ts'
import type { Carrier } from '../store/carrier.ts'
import type { Store } from '../store/store.ts'
import { warnOfUnknownOptions } from '../warnings/options.ts'
import type { CertificateSettings } from './host-certificates.ts'
import { DEFAULT_LIMITS, type Limits } from './limits.ts'
import { EVERYWHERE, LOOPBACK } from './listen.ts'

export interface ServeOptions extends CertificateSettings, Partial<Limits> {
  /** More hosts, each with a pair of its own, which is chosen by SNI. */
  certificates?: readonly CertificateSettings[] | undefined
  /** Env `PORT`, or else 1965. With 0, any free one. */
  port?: number | undefined
  /** The port that URLs name, if a router forwards it to `port`. */
  publicPort?: number | undefined
  /** Loopback until a hostname or certificate is given; then all of IPv4 and IPv6. */
  listen?: string | readonly string[] | undefined
  /** The addresses or networks of proxies whose connections start with a PROXY header. */
  proxyProtocol?: readonly string[] | undefined
  dataDir?: string | undefined
  /** `c.store`, and the home of sessions and accounts. SQLite in the data folder by default. */
  store?: Store | undefined
  /** Where rate limits are counted, if other processes must see the same counts. */
  limitStore?: Store | undefined
  /** Takes messages to the other workers, where the store does not. @internal */
  carrier?: Carrier | undefined
  /** @internal */
  jobObserver?: JobObserver | undefined
  /** The addresses and networks whose connections are dropped. @internal */
  deny?: readonly string[] | undefined
  /** Passed to the runtime's TLS. */
  tls?: TlsOptions | undefined
  /** Takes errors and warnings. Standard error by default. */
  log?: ((message: string) => void) | undefined
  /** Told of every finished request, refused ones too. */
  onRequest?: ((record: RequestRecord) => void) | undefined
}

const CERTIFICATE_KEYS = ['hostname', 'cert', 'key'] as const

export function checkOptions(options: ServeOptions): void {
  const limits = Object.keys(DEFAULT_LIMITS) as (keyof Limits)[]
  const places = ['port', 'publicPort', 'listen', 'proxyProtocol', 'dataDir'] as const
  const parts = ['certificates', 'store', 'limitStore', 'tls', 'log', 'onRequest'] as const
  const { carrier: _, jobObserver: __, deny: ___, ...own } = options
  warnOfUnknownOptions('serve', own, [...CERTIFICATE_KEYS, ...places, ...parts, ...limits])
  for (const group of options.certificates ?? [])
    warnOfUnknownOptions("One of serve's certificates", group, CERTIFICATE_KEYS)
}

/** The groups of hosts that were asked for. With none, the server is for this machine alone. */
export function groupsOf({
  hostname = [],
  cert,
  key,
  certificates = [],
}: ServeOptions): CertificateSettings[] {
  const hasOwn = hostname.length > 0 || cert !== undefined || key !== undefined
  return [...(hasOwn ? [{ hostname, cert, key }] : []), ...certificates]
}

export function addressesOf(options: ServeOptions): readonly string[] {
  // Known by identity, as the addresses of which IPv6 may be missing.
  if (options.listen === LOOPBACK) return LOOPBACK
  if (options.listen?.length) return [options.listen].flat()
  return groupsOf(options).length > 0 ? EVERYWHERE : LOOPBACK
}

export function portOf({ port }: ServeOptions): number {
  return checkPort(port ?? (process.env.PORT || DEFAULT_PORT))
}

export function checkPort(value: number | string): number {
  if (/^\d{1,5}$/.test(String(value)) && Number(value) <= 65535) return Number(value)
  throw new RangeError(`A port is a number from 0 to 65535, not "${value}"`)
}
