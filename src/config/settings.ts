import { resolve } from 'node:path'
import { dataDirectory } from '../disk/data-dir.ts'
import { kindToServe } from '../disk/errors.ts'
import type { ServeOptions } from '../index.ts'
import type { LogOptions } from '../middleware/index.ts'
import { messageOf } from '../protocol/printable.ts'
import { DEFAULT_LIMITS } from '../server/limits.ts'
import { type Capsule, capsuleAt, type FolderFlags, staticOptionsOf } from './capsule.ts'
import type { ConfigText, WholeConfig } from './file.ts'
import type { Config, HostConfig, PlaceConfig } from './schema.ts'
import { tablesOf } from './tables.ts'
import { webSettingsOf } from './web-settings.ts'

export interface ServeFlags extends FolderFlags {
  cert?: string
  key?: string
  hostname?: string[]
  port?: number
  publicPort?: number
  listen?: string[]
  proxyProtocol?: string[]
  dataDir?: string
  quiet?: boolean
  web?: number
  webStylesheet?: string
  workers?: number | 'auto'
  store?: string
  metrics?: number
}

/** How the command was run. */
export interface Invocation {
  target: string | undefined
  flags: ServeFlags
  config: ConfigText | undefined
}

export interface Settings {
  options: Omit<ServeOptions, 'store'> & { dataDir: string }
  store: string | undefined
  workers: number | 'auto' | undefined
  user: string | undefined
  /** Absent when requests are not logged. */
  log: LogOptions | undefined
  web: NonNullable<Config['web']>
  metrics: NonNullable<Config['metrics']>
  /** The config's folders of pages and scripts. A server starts without one that is missing. */
  folders: { path: string; label: string }[]
  /** The config's patterns of users' folders. */
  users: string[]
  /** The modules that may be apps. */
  apps: string[]
  /** Loads what is to be served, which may run an app's code. */
  capsule(): Promise<Capsule>
}

/** Lays the flags over the config file. */
export async function settingsOf({ target, flags, config: source }: Invocation): Promise<Settings> {
  const config: WholeConfig = source ? (await import('./file.ts')).parseConfig(source) : {}
  const { host: hosts = [], limits, log = {}, tls: { groups, ...tls } = {}, web, metrics } = config
  const { port, publicPort, listen, proxyProtocol, store, workers, ...merged } = {
    ...config,
    ...(flags as Omit<ServeFlags, 'web'>),
  }
  const dataDir = dataDirectory(merged.dataDir)
  const { hostname, cert, key } = flags
  if (config.user !== undefined && merged.dataDir === undefined)
    throw new Error(
      `${source?.file}: user needs a data-dir, since the default is that of whoever starts the server`,
    )
  if (store === 'memory:' && workers) throw new Error('Workers cannot share a store in memory')
  if (metrics && (metrics.port ?? flags.metrics) === undefined)
    throw new Error(`${source?.file}: metrics needs a port`)
  const served = hosts.map((host, index) =>
    withFlags(host, flags, index === 0 ? target : undefined, index === 0),
  )
  const places = served.flatMap(tablesOf)
  // A gateway's own limit is of no use if the server gives up on the header first.
  const timeouts = places.map(({ timeout = 0 }) => timeout + 1000)
  const handlerTimeout = Math.max(DEFAULT_LIMITS.handlerTimeout, ...timeouts)
  const certificates = served.map(({ name = '', aliases = [], ...pair }) => ({
    hostname: [name, ...aliases],
    cert: pair.cert,
    key: pair.key,
  }))

  return {
    options: {
      ...{ port, publicPort, listen, proxyProtocol, dataDir, handlerTimeout, ...limits },
      deny: config.deny,
      ...(served.length > 0 ? { certificates } : { hostname, cert, key }),
      tls: { ...tls, ...(groups && { ecdhCurve: groups }) },
    },
    store,
    workers,
    user: config.user,
    log:
      flags.quiet || log.requests === false
        ? undefined
        : {
            to: log.file,
            format: log.format ?? 'text',
            addresses: log.addresses ?? (log.format === 'common' || log.format === 'vhost'),
          },
    web: webSettingsOf(web, flags, source?.file),
    metrics: { ...metrics, port: flags.metrics ?? metrics?.port },
    folders: places.flatMap(({ folder, cgi, scripts, label }) => {
      const path = folder ?? cgi ?? scripts
      return path ? { path, label } : []
    }),
    users: places.flatMap(({ users }) => users ?? []),
    apps: [target, ...places.map(({ app }) => app)].flatMap((path) => (path ? resolve(path) : [])),
    async capsule() {
      if (source && served.length > 0)
        return (await import('./hosts.ts')).hostsCapsule(served, source.file, dataDir)
      if (source && target === undefined)
        throw new Error(`${source.file} has no [[host]], and no folder was given`)
      return capsuleAt(target ?? '.', flags, dataDir)
    },
  }
}

/** Throws for the first of a config's folders that `check` throws for, and names its table. */
export function checkFolders({ folders }: Settings, check: (path: string) => unknown): void {
  for (const { path, label } of folders) {
    try {
      check(path)
    } catch (cause) {
      throw new Error(`${label}: ${messageOf(cause)}`, { cause })
    }
  }
}

function withFlags(
  host: HostConfig,
  flags: ServeFlags,
  target: string | undefined,
  isFirst: boolean,
): HostConfig {
  const result = { ...host }
  if (target !== undefined) {
    const isFolder = kindToServe(target) === 'folder'
    Object.assign(result, {
      folder: undefined,
      app: undefined,
      [isFolder ? 'folder' : 'app']: resolve(target),
    })
  }
  if (isFirst)
    result.aliases = [...new Set([...(host.aliases ?? []), ...(flags.hostname ?? [])])].filter(
      (name) => name !== host.name,
    )
  if (flags.cert ?? flags.key) Object.assign(result, { cert: flags.cert, key: flags.key })
  const path = host.path?.map((place) => withFolderFlags(place, flags)) ?? []
  if (isFirst && flags.static !== undefined)
    path.push({ at: '/', folder: resolve(flags.static), ...staticOptionsOf(flags) })
  return { ...withFolderFlags(result, flags), path }
}

function withFolderFlags<Place extends PlaceConfig>(place: Place, flags: ServeFlags): Place {
  if (!place.folder && !place.users) return place
  const {
    list,
    drafts,
    generator,
    sources,
    lang,
    charset,
    titanPublic,
    titanDelete,
    titanMaxSize,
  } = flags
  const given = (values: object) =>
    Object.fromEntries(Object.entries(values).filter(([, value]) => value !== undefined))
  const widened = given({ public: titanPublic, delete: titanDelete, maxSize: titanMaxSize })
  const titan = flags.titan && place.folder ? { ...Object(place.titan), ...widened } : undefined
  return {
    ...place,
    ...given({
      list,
      drafts,
      generator,
      sources,
      exclude: flags.exclude && [...(place.exclude ?? []), ...flags.exclude],
      lang,
      charset,
      titan,
      search: place.folder ? flags.search : undefined,
      gemlog: flags.gemlog === false ? false : undefined,
    }),
  }
}
