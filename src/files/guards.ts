import { join } from 'node:path'
import { behindGuardsOf, guardedPaths, guardsOf } from '../app/aliases.ts'
import type { AnyContext, Handler, Next, Result } from '../app/types.ts'
import { isWithin, realPathSoFar } from '../disk/paths.ts'
import type { Entry, Folder } from '../pages/folder.ts'
import { PAGE_EXTENSIONS, pathsTo } from '../pages/locate.ts'
import { answeringDiskErrors } from './disk-errors.ts'
import type { Site } from './site.ts'

/** A folder, and the path at which it is served. */
export interface Mount {
  path: string
  root: string
}

/** Finds the other paths that lead to a file, so that their guards can be put in front of it too. */
export class Aliases {
  readonly #folder: Folder
  readonly #mountPath: string
  readonly #zonesOver: (realPath: string) => string[]

  constructor(site: Site, folder: Folder, c: AnyContext) {
    this.#folder = folder
    this.#mountPath = c.exchange.request.path.slice(0, c.offset)
    const own = { path: this.#mountPath, root: folder.root }
    this.#zonesOver = zoneFinder([own, ...(site.options.neighbours ?? [])], c)
  }

  of(entry: Pick<Entry, 'path' | 'realPath'>): string[] {
    const names = pathsTo(this.#folder, entry).map((path) => this.#mountPath + path)
    return [...names, ...this.#zonesOver(entry.realPath)]
  }
}

/** Makes the function that gives the guarded paths which cover a file, wherever symlinks have put it. */
export function zoneFinder(
  mounts: readonly Mount[],
  c: AnyContext,
): (realPath: string) => string[] {
  const zones = guardedPaths(c).map((path) => ({
    path,
    places: mounts.flatMap((mount) => placesOf(path, mount)),
  }))
  return (realPath) =>
    zones
      .filter(({ places }) => places.some((place) => isWithin(realPath, place)))
      .map((zone) => zone.path)
}

function placesOf(zone: string, { path, root }: Mount): string[] {
  if (`${path}/`.startsWith(`${zone}/`)) return [realPathSoFar(root)]
  if (!zone.startsWith(`${path}/`)) return []
  return ['', ...PAGE_EXTENSIONS].map((extension) =>
    realPathSoFar(join(root, zone.slice(path.length) + extension)),
  )
}

export function guarded(aliases: string[], c: AnyContext, handler: Handler, next: Next): Result {
  return behindGuardsOf(aliases, c, answeringDiskErrors(handler), next)
}

/** Whether any of these paths has middleware that this request has not been through. */
export function isGuarded(aliases: string[], c: AnyContext): boolean {
  return guardsOf(aliases, c).length > 0
}
