import { resolve } from 'node:path'
import type { TlsOptions } from 'node:tls'
import { fingerprintOf } from '../certificates/fingerprint.ts'
import { expiryOf, hostsOf } from '../certificates/inspect.ts'
import { ensureKeptPairs, LOOPBACK_HOSTS } from '../certificates/kept.ts'
import { type LoadedPair, loadPair, type Source } from '../certificates/load.ts'
import { keepKeyPrivate, keepPrivate, keepUnwritable } from '../disk/private-files.ts'
import { hostPattern } from '../protocol/host.ts'
import { messageOf } from '../protocol/printable.ts'
import { TimeSlice } from '../protocol/timers.ts'
import { orAsRoot } from '../runtime/privileges.ts'
import { sparePairs } from './spare-pairs.ts'
import { secureContextOf } from './transports/node-transport.ts'
import type { Credential, Credentials } from './transports/transport.ts'

export interface CertificateSettings {
  /** The hosts to serve. With no pair given, one is made for them and kept. */
  hostname?: string | readonly string[] | undefined
  /** Your own certificate or chain, as a path or contents. Its names are then served too. */
  cert?: Source | undefined
  key?: Source | undefined
}

export interface CertificateInfo {
  hosts: string[]
  /** SHA-256, in bare lower-case hex. */
  fingerprint: string
  expires: Date
  /** Absent if it was given as contents. */
  file: string | undefined
}

export interface HostCertificate {
  hosts: string[]
  /** The hosts that it was given for by name. For them it wins over one that merely lists them. */
  named: string[]
  sources: { cert: Source; key: Source }
  pair: LoadedPair
}

export interface Surroundings {
  /** The patterns of `app.host`. */
  appHosts: string[]
  dataDir: string
  tls: TlsOptions
}

/** Works out which hosts are served and with which certificate, and makes those that are missing. */
export async function resolveCertificates(
  groups: CertificateSettings[],
  surroundings: Surroundings,
): Promise<HostCertificate[]> {
  const named = groups.flatMap(({ hostname = [] }) => [hostname].flat().map(hostPattern))
  const appHosts = surroundings.appHosts.filter((host) => !named.includes(host))
  const certificates: HostCertificate[] = []
  const slice = new TimeSlice()
  for (const [index, group] of groups.entries()) {
    if (slice.isDue) await slice.yield()
    const resolved = await resolveGroup(group, {
      ...surroundings,
      appHosts: index === 0 ? appHosts : [],
    })
    // Made here, between turns, since each takes a millisecond.
    for (const { pair } of resolved) credentialOf(pair, surroundings.tls)
    certificates.push(...resolved)
  }
  return certificates
}

async function resolveGroup(
  { hostname = [], cert, key }: CertificateSettings,
  { appHosts, dataDir, tls }: Surroundings,
): Promise<HostCertificate[]> {
  const named = [hostname].flat().map(hostPattern)
  if ((cert === undefined) !== (key === undefined)) {
    throw new Error('A certificate and its key go together: give both cert and key, or neither')
  }
  if (cert !== undefined && key !== undefined) {
    const pair = await orAsRoot(() => loadOrSpare({ cert, key }, tls))
    const hosts = [...new Set([...named, ...hostsOf(pair.x509), ...appHosts])]
    if (hosts.length > 0) return [{ hosts, named, sources: { cert, key }, pair }]
    throw new Error(`The certificate ${pair.certFile ?? 'given'} names no host. Give a hostname`)
  }

  const hosts = [...new Set([...(named.length > 0 ? named : LOOPBACK_HOSTS), ...appHosts])]
  const byFile = new Map<string, HostCertificate>()
  for (const [host, sources] of await ensureKeptPairs(dataDir, hosts)) {
    const entry = byFile.get(sources.cert) ?? {
      hosts: [],
      named,
      sources,
      pair: loadOrSpare(sources, tls),
    }
    entry.hosts.push(host)
    byFile.set(sources.cert, entry)
  }
  return [...byFile.values()]
}

function loadOrSpare(sources: { cert: Source; key: Source }, tls: TlsOptions): LoadedPair {
  try {
    return load(sources, tls)
  } catch (error) {
    const [certFile = '', keyFile = ''] = [sources.cert, sources.key].map((source) =>
      resolve(`${source}`),
    )
    const spare = sparePairs.available.get(certFile)
    if (!spare) throw error
    keepPrivate(keyFile)
    return { ...loadPair(spare), certFile, keyFile }
  }
}

/** Whether an expired one will do is for the caller to say. */
export function load(
  sources: { cert: Source; key: Source },
  { passphrase }: TlsOptions,
): LoadedPair {
  const pair = loadPair(sources, passphrase)
  if (pair.keyFile) keepPrivate(pair.keyFile)
  if (pair.certFile) keepUnwritable(pair.certFile)
  keepKeyPrivate(pair.keyBytes)
  if (pair.certFile) sparePairs.onLoad?.(pair.certFile, { cert: pair.cert, key: pair.key })
  return pair
}

export function credentialsOf(certificates: HostCertificate[], tls: TlsOptions): Credentials {
  const byHost = new Map<string, Credential>()
  const credentials = certificates.map(({ hosts, named, pair }) => {
    const credential = credentialOf(pair, tls)
    for (const host of certificates.length > 1 ? hosts : []) {
      if (named.includes(host) || !byHost.has(host)) byHost.set(host, credential)
    }
    return credential
  })
  return { fallback: credentials[0] as Credential, byHost }
}

const credentialsByPair = new WeakMap<LoadedPair, Credential>()

export function credentialOf(pair: LoadedPair, tls: TlsOptions): Credential {
  const credential = credentialsByPair.get(pair) ?? {
    minVersion: 'TLSv1.2',
    // Without one, OpenSSL refuses to resume a session where client certificates are requested.
    sessionIdContext: 'propus',
    ...tls,
    cert: pair.cert,
    key: pair.key,
  }
  try {
    secureContextOf(credential)
  } catch (error) {
    const what = pair.certFile ?? 'the certificate given'
    throw new Error(`Cannot set up TLS with ${what}: ${messageOf(error)}`, { cause: error })
  }
  credentialsByPair.set(pair, credential)
  return credential
}

export function describeCertificate({ hosts, pair }: HostCertificate): CertificateInfo {
  const { x509, certFile } = pair
  return { hosts, fingerprint: fingerprintOf(x509), expires: expiryOf(x509), file: certFile }
}
