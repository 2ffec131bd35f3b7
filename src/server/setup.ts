import { type Environment, giveEnvironment } from '../app/environment.ts'
import { audit } from '../app/routing/audit.ts'
import type { AnyApp } from '../app/routing/group.ts'
import { isApp } from '../app/routing/route-table.ts'
import { refuseExpired } from '../certificates/load.ts'
import { unfailing } from '../warnings/standard-streams.ts'
import { takeWarnings, warn } from '../warnings/warnings.ts'
import type { AcceptorSettings } from './acceptor.ts'
import { addressTest } from './address-test.ts'
import { addressCheck } from './addresses.ts'
import { CertificateSet } from './certificate-set.ts'
import { type HostCertificate, resolveCertificates } from './host-certificates.ts'
import { resolveLimits } from './limits.ts'
import { checkOptions, checkPort, groupsOf, type ServeOptions } from './options.ts'

/** All that a reload replaces. It is made whole before any of it is used. */
export interface Setup extends AcceptorSettings {
  options: ServeOptions
  certificateSet: CertificateSet
  isProxy: ((address: string) => boolean) | undefined
}

/** What lasts for a server's life. */
export interface Fixtures
  extends Pick<Environment, 'dataDir' | 'store' | 'limitStore' | 'messages' | 'life'> {
  ports: Set<number>
}

/**
 * A reload gives the `running` certificates, and not the setup that has them. On Bun, a closure that an async function
 * makes keeps all of its arguments, so each setup would keep the one before it for ever.
 */
export async function setUp(
  app: AnyApp,
  options: ServeOptions,
  fixtures: Fixtures,
  running?: readonly HostCertificate[],
): Promise<Setup> {
  if (!isApp(app)) throw new TypeError('serve() takes an App')
  const { tls = {}, publicPort, onRequest } = options
  const log = unfailing(options.log)
  checkOptions(options)
  // Taken before anything is awaited, or they would go to standard error and not to this log.
  for (const warning of takeWarnings()) log(warning)
  for (const fault of await audit(app)) warn(fault)
  for (const warning of takeWarnings()) log(warning)
  const { ports, ...lasting } = fixtures
  const limits = resolveLimits(options)
  const peers = peerTestsOf(options)
  const namedPort = publicPort === undefined ? undefined : checkPort(publicPort)

  const groups = groupsOf(options)
  const surroundings = { appHosts: [...app.table.hosts.keys()], dataDir: lasting.dataDir, tls }
  const certificates = await resolveCertificates(groups.length > 0 ? groups : [{}], surroundings)
  // One host's expired certificate must not keep the others from starting or reloading.
  const tolerated = running ?? (certificates.length > 1 ? certificates : [])
  for (const { pair } of certificates) {
    if (!tolerated.some((other) => other.pair.cert === pair.cert)) refuseExpired(pair)
  }
  const certificateSet = new CertificateSet(certificates, tls, log)

  const environment = { ...lasting, log, jobObserver: options.jobObserver }
  giveEnvironment(app, environment)
  const hosts = certificates.flatMap((certificate) => certificate.hosts)
  const checkAddress = addressCheck(hosts, (port) => port === namedPort || ports.has(port))
  return { app, options, environment, limits, checkAddress, onRequest, certificateSet, ...peers }
}

/** A test is absent where its list is empty. */
export function peerTestsOf({ proxyProtocol = [], deny = [] }: ServeOptions) {
  const isProxy = proxyProtocol.length > 0 ? addressTest(proxyProtocol, 'A proxy') : undefined
  const isListed = deny.length > 0 ? addressTest(deny, 'An entry of deny') : undefined
  // A proxy's connections are its readers', whom its header names.
  const isDenied = isListed && ((address: string) => isListed(address) && !isProxy?.(address))
  return { isProxy, isDenied }
}
