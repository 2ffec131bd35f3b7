import { childPath } from '../disk/paths.ts'
import { GeminiError } from '../protocol/gemini-error.ts'
import type { DiskLocation } from './folder.ts'
import type { Listing } from './listing.ts'
import type { SiteIndex } from './site-index.ts'
import type { Pause } from './views.ts'

const SORTED_AT_ONCE = 2000

export interface Child extends DiskLocation {
  name: string
}

/** What a folder holds: folders first, then files, each by name with numbers in order. */
export async function childrenOf(
  index: SiteIndex,
  parent: DiskLocation,
  pause: Pause,
): Promise<Child[]> {
  const listing = await index.tree.listingOf(parent.realPath)
  if (!listing) return []
  const { children: limit } = index.folder.limits
  if (listing.isCut)
    throw new GeminiError(50, `The folder has more than ${limit} entries, too many to list`)
  listing.sorted ??= await sortedNames(listing, pause)

  const [folders, symlinks] = [new Set(listing.folders), new Set(listing.symlinks)]
  const children = { folders: [] as Child[], files: [] as Child[] }
  for (const [at, name] of listing.sorted.entries()) {
    if (at % 64 === 0) await pause()
    const own = childPath(parent.realPath, name)
    const target = symlinks.has(name)
      ? index.tree.targetOf(own)
      : { realPath: own, isFolder: folders.has(name) }
    if (!target) continue
    const path = parent.path === parent.realPath ? own : childPath(parent.path, name)
    const { realPath, isFolder } = target
    children[isFolder ? 'folders' : 'files'].push({ name, path, realPath, isFolder })
  }
  return children.folders.concat(children.files)
}

/** The latest changed first. */
export async function byTime(index: SiteIndex, children: Child[], pause: Pause): Promise<Child[]> {
  const timeOf = ({ realPath }: Child) => index.recordOf(realPath)?.mtimeMs ?? 0
  return sortedBy(children, (child) => -timeOf(child), pause)
}

function sortedNames({ files, folders, symlinks }: Listing, pause: Pause): Promise<string[]> {
  return sortedBy([...files, ...folders, ...symlinks], sortKey, pause)
}

/** Plain comparison of such keys is far quicker than a collator. */
function sortKey(name: string): string {
  const letters = name.normalize('NFD').replace(/\p{M}/gu, '').toLowerCase()
  return `${letters.replace(/\d+/g, (digits) => digits.padStart(20, '0'))}\0${name}`
}

/** A stable sort that lets other requests run. The engine's own cannot, so it is given only short runs. */
export async function sortedBy<T, Key extends string | number>(
  items: T[],
  keyOf: (item: T) => Key,
  pause: Pause,
): Promise<T[]> {
  const keys: Key[] = []
  for (const item of items) if (keys.push(keyOf(item)) % 64 === 0) await pause()
  const keyAt = (at: number) => keys[at] as Key
  const compare = (a: number, b: number) => (keyAt(a) < keyAt(b) ? -1 : Number(keyAt(a) > keyAt(b)))

  async function sort(order: number[]): Promise<number[]> {
    if (order.length <= SORTED_AT_ONCE) return order.sort(compare)
    const middle = order.length >> 1
    const halves = [await sort(order.slice(0, middle)), await sort(order.slice(middle))]
    await pause()
    // Two runs that are sorted already are merged in little time.
    return halves.flat().sort(compare)
  }
  return (await sort([...keys.keys()])).map((at) => items[at] as T)
}
