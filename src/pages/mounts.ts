import { join } from 'node:path'
import { LRUCache } from 'lru-cache'
import { type Declaration, declarationsOf } from '../app/routing/declarations.ts'
import { type Layer, type Route, RouteTable } from '../app/routing/route-table.ts'
import { unwrap } from '../app/routing/traits.ts'
import type { Params } from '../app/types.ts'
import { realPathSoFar } from '../disk/paths.ts'
import type { Segment } from '../protocol/pattern.ts'
import { fillSegments, literalHead, matchSegments } from '../protocol/segments.ts'
import type { Folder } from './folder.ts'
import { type Site, type Source, sourceOf } from './site.ts'

const MAX_HOSTS = 256

/** A site, at one path of a host. */
export interface Mount {
  /** A normal path, which is empty for the host's root. */
  path: string
  site: Site
  folder: Folder
  /** The real path of the folder, or of the one file. */
  root: string
  /** What serves it there, if that is known. */
  origin: Layer | Route | undefined
}

export function mountOf(site: Site, path: string, origin?: Layer | Route): Mount | undefined {
  const folder = site.open()
  if (!folder) return undefined
  const { onlyFile } = site.options
  const root = onlyFile === undefined ? folder.root : realPathSoFar(join(folder.root, onlyFile))
  return { path, site, folder, root, origin }
}

interface Declared {
  source: Source
  segments: Segment[]
  origin: Layer | Route
}

/** What one host of an app serves from the disk, and the paths that its rules name. */
export class HostMap {
  static readonly #kept = new WeakMap<RouteTable, LRUCache<string, HostMap>>()
  readonly #revision = RouteTable.revision
  readonly #declarations: Declaration[]
  readonly #declared: Declared[]
  /** The paths that have middleware of their own, as far as they are literal. */
  readonly zones: string[]

  static of(table: RouteTable, host: string): HostMap {
    const byHost = HostMap.#kept.get(table) ?? new LRUCache({ max: MAX_HOSTS })
    HostMap.#kept.set(table, byHost)
    const known = byHost.get(host)
    if (known && known.#revision === RouteTable.revision) return known
    const map = new HostMap([...declarationsOf(table, host)])
    byHost.set(host, map)
    return map
  }

  private constructor(declarations: Declaration[]) {
    this.#declarations = declarations
    this.#declared = declarations.flatMap(sourcesOf)
    const layers = declarations.filter(({ origin }) => origin.kind === 'use')
    this.zones = layers.map(({ segments }) => `/${literalHead(segments).join('/')}`)
  }

  /** The disk is asked anew each time, since a deploy may swap a symlink to a folder. */
  async mounts(): Promise<Mount[]> {
    const mounts: Mount[] = []
    for (const declared of this.#declared) {
      const isPlain = declared.segments.every(({ names }) => names.length === 0)
      for (const params of isPlain ? [{}] : await this.#paramsNamedByRules(declared)) {
        mounts.push(...mountsAt(declared, params))
      }
    }
    return mounts
  }

  /** Those whose parameters a file gives, as a user's folder does. */
  mountsAround(diskPath: string): Mount[] {
    return this.#declared.flatMap((declared) => {
      const params = declared.source.paramsOf?.(diskPath)
      return params ? mountsAt(declared, params) : []
    })
  }

  /** A mount with parameters has no end of paths. Those that matter are the ones that rules name. */
  async #paramsNamedByRules({ source, segments }: Declared): Promise<Params[]> {
    const byPath = new Map<string, Params>([['', {}]])
    for (const rule of this.#declarations) {
      const names = literalHead(rule.segments)
      const params = matchSegments(segments, names)
      const path = params && fillSegments(segments, params)
      if (!params || !path || byPath.has(path)) continue
      // A zone at /admin is not about the pages at /:lang, unless it names one of them.
      const below = names.slice(segments.length)
      const isAboutPages =
        source.paramsOf || (below.length > 0 && (await source.siteAt(params)?.has(below)))
      if (isAboutPages) byPath.set(path, params)
    }
    return [...byPath.values()]
  }
}

function sourcesOf({ origin, segments, base }: Declaration): Declared[] {
  return unwrap(origin.handlers).flatMap((handler) => {
    const source = sourceOf(handler)
    if (!source) return []
    // On a route, a folder is given the whole path within its app.
    const isAtPattern = origin.kind === 'mount' || source.siteAt({})?.options.onlyFile !== undefined
    return { source, origin, segments: isAtPattern ? segments : base }
  })
}

function mountsAt({ source, segments, origin }: Declared, params: Params): Mount[] {
  const site = source.siteAt(params)
  const mount = site && mountOf(site, fillSegments(segments, params), origin)
  return mount ? [mount] : []
}
