import { join } from 'node:path'
import { type Declaration, declarationsOf } from '../app/routing/declarations.ts'
import type { Layer, Route, RouteTable } from '../app/routing/route-table.ts'
import { unwrap } from '../app/routing/traits.ts'
import type { Params } from '../app/types.ts'
import { ancestorsOf, realPathSoFar } from '../disk/paths.ts'
import { addToGroup } from '../protocol/groups.ts'
import type { Segment } from '../protocol/pattern.ts'
import { fillSegments, literalHead, matchSegments } from '../protocol/segments.ts'
import { TimeSlice } from '../protocol/timers.ts'
import type { Folder, Restrictions } from '../site/folder.ts'
import { ROOT_AGE_MS, type Site, type SiteSource } from '../site/site.ts'
import type { Versioned } from './dependencies.ts'
import { sourceOf } from './serving.ts'

/** With no more mounts than this, they are all resolved for each request that is not answered from memory. */
const FEW_MOUNTS = 8

/** A site, at one path of a host. */
export interface Mount {
  /** A normal path, which is empty for the host's root. */
  path: string
  site: Site
  folder: Folder
  /** The real path of the folder, or of the one file. */
  root: string
  /** The route or middleware that serves it there, if that is known. */
  origin: Layer | Route | undefined
}

/** Gives nothing while the site's folder is missing. */
export function mountOf(
  { site, path, origin }: Pick<Mount, 'site' | 'path' | 'origin'>,
  restrictions: Restrictions,
  isForBuild = false,
): Mount | undefined {
  const folder = isForBuild ? site.openOnce(restrictions) : site.open(restrictions)
  if (!folder) return undefined
  const { onlyFile } = site.options
  const root = onlyFile === undefined ? folder.root : realPathSoFar(join(folder.root, onlyFile))
  return { path, site, folder, root, origin }
}

interface Declared {
  source: SiteSource
  segments: Segment[]
  origin: Layer | Route
}

/** A place where a site may be served. With `below`, it counts only if the site has something there. */
interface Candidate {
  declared: Declared
  params: Params
  below?: string[]
}

/** What one host of an app serves from the disk, by where that lies. */
export class HostMounts implements Versioned {
  version = 0
  /** Whether the host has any handler besides those that serve from the disk. */
  readonly hasRules: boolean
  /** The paths that have middleware of their own, as far as they are literal. */
  readonly zones: string[]
  readonly #restrictions: Restrictions
  readonly #candidates: Candidate[]
  /** The sources whose site depends on where a file lies, as a user's does. */
  readonly #byOwner: Declared[]
  #all: Mount[] = []
  #byRoot = new Map<string, Mount[]>()
  #reachingOutside: Mount[] = []
  #resolvedAt = Number.NEGATIVE_INFINITY
  #resolving: Promise<void> | undefined

  constructor(table: RouteTable, host: string, restrictions: Restrictions) {
    const declarations = [...declarationsOf(table, host)]
    const declared = declarations.flatMap((each) => sourcesOf(each, host))
    this.#restrictions = restrictions
    this.#candidates = declared.flatMap((each) => candidatesOf(each, declarations))
    this.#byOwner = declared.filter(({ source }) => source.paramsOf)
    this.hasRules = declarations.some(({ origin }) => !origin.handlers.every(sourceOf))
    this.zones = declarations
      .filter(({ origin }) => origin.kind === 'use')
      .map(({ segments }) => `/${literalHead(segments).join('/')}`)
  }

  isCurrent(): boolean {
    return performance.now() - this.#resolvedAt < ROOT_AGE_MS
  }

  /** Asks the disk where the folders lie, since a deploy may swap a symlink to one. `own` has just been asked about. */
  async update(own: Mount): Promise<void> {
    if (this.#candidates.length <= FEW_MOUNTS) return this.#resolve()
    const hasMoved = this.#all.some(({ site, root }) => site === own.site && root !== own.root)
    if (this.isCurrent() && !hasMoved) return
    this.#resolving ??= this.#resolve().finally(() => {
      this.#resolving = undefined
    })
    return this.#resolving
  }

  /** Every mount, with those of the user that a path on the disk belongs to. */
  all(diskPath: string): Mount[] {
    return [...this.#all, ...this.#ownersOf(diskPath)]
  }

  /** The mounts in whose folders a path on the disk lies. */
  around(diskPath: string): Mount[] {
    const roots = [...ancestorsOf(diskPath), '/']
    return roots.flatMap((root) => this.#byRoot.get(root) ?? []).concat(this.#ownersOf(diskPath))
  }

  /** The mounts whose symlinks may lead anywhere. */
  get reachingOutside(): readonly Mount[] {
    return this.#reachingOutside
  }

  #ownersOf(diskPath: string): Mount[] {
    return this.#byOwner.flatMap((declared) => {
      const params = declared.source.paramsOf?.(diskPath)
      return (params && this.#mountAt({ declared, params })) ?? []
    })
  }

  async #resolve(): Promise<void> {
    const slice = new TimeSlice()
    const byPlace = new Map<Declared, Set<string>>()
    const mounts: Mount[] = []
    for (const candidate of this.#candidates) {
      if (slice.isDue) await slice.yield()
      const { declared, below } = candidate
      const mount = this.#mountAt(candidate)
      const paths = byPlace.get(declared) ?? new Set()
      if (!mount || paths.has(mount.path) || (below && !(await mount.site.has(below)))) continue
      byPlace.set(declared, paths.add(mount.path))
      mounts.push(mount)
    }
    this.#resolvedAt = performance.now()
    const isSame = (mount: Mount, at: number) =>
      (['path', 'site', 'root'] as const).every((key) => mount[key] === this.#all[at]?.[key])
    if (mounts.length === this.#all.length && mounts.every(isSame)) return

    this.version++
    this.#all = mounts
    this.#reachingOutside = mounts.filter(
      ({ site: { options } }) => options.allowsOutside && options.onlyFile === undefined,
    )
    this.#byRoot = new Map()
    for (const mount of mounts) addToGroup(this.#byRoot, mount.root, mount)
  }

  #mountAt({ declared: { source, segments, origin }, params }: Candidate): Mount | undefined {
    const site = source.siteAt(params)
    const path = fillSegments(segments, params)
    return site && mountOf({ site, path, origin }, this.#restrictions)
  }
}

function sourcesOf({ origin, segments, base }: Declaration, host: string): Declared[] {
  return unwrap(origin.handlers).flatMap((handler) => {
    const given = sourceOf(handler)
    const source = given?.onHost?.(host) ?? given
    if (!source) return []
    // On a route, a folder is given the whole path within its app.
    const isAtPattern = origin.kind === 'mount' || source.siteAt({})?.options.onlyFile !== undefined
    return { source, origin, segments: isAtPattern ? segments : base }
  })
}

/** A mount with parameters has no end of paths. The ones that matter are those that rules name. */
function candidatesOf(declared: Declared, rules: Declaration[]): Candidate[] {
  const { source, segments } = declared
  const candidates: Candidate[] = [{ declared, params: {} }]
  for (const rule of segments.some(({ names }) => names.length > 0) ? rules : []) {
    const names = literalHead(rule.segments)
    const params = matchSegments(segments, names)
    const below = names.slice(segments.length)
    if (params && source.paramsOf) candidates.push({ declared, params })
    // A zone at /admin is not about the pages at /:lang, unless it names one of them.
    else if (params && below.length > 0) candidates.push({ declared, params, below })
  }
  return candidates
}
