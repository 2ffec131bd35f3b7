// The indexes of the process. They know whose each folder is, but no rule, so apps share them, and they outlast a reload.
import { dirname } from 'node:path'
import { ancestorsOf, isWithin } from '../disk/paths.ts'
import { NO_GENERATOR } from '../generators/detect.ts'
import { Folder, UNRESTRICTED } from './folder.ts'
import type { Site } from './site.ts'
import { SiteIndex } from './site-index.ts'
import { forgetSpellings } from './spellings.ts'

/** Beyond these, indexes are dropped, and made again when they are next needed. */
const MAX = { indexes: 4000, size: 500_000, unusedMs: 24 * 60 * 60 * 1000 }
const TRIM_EVERY_MS = 1000

const indexes = new Map<string, SiteIndex>()
/** The key that each site last used, so that the index of a folder which a deploy has replaced can go. */
const lastKeys = new WeakMap<Site, string>()
let trimmedAt = 0
let dropCount = 0

/** Goes up whenever an index is dropped, so that a cache can let go of what was made from it. */
export function indexesDropped(): number {
  return dropCount
}

/** The index of the folder that a site has just opened. */
export function indexOf(site: Site, { root, restrictions: { homes } }: Folder): SiteIndex {
  const { allowsOutside = false, holdsScripts = false, codePage, user } = site.options
  // Scripts are no tool's pages.
  const generator = holdsScripts ? NO_GENERATOR : site.options.generator
  const key = [
    allowsOutside,
    holdsScripts,
    codePage,
    generator,
    Boolean(user),
    root,
    ...homes.map((each) => each.pattern),
  ].join('\0')
  const lastKey = lastKeys.get(site)
  if (lastKey !== key) {
    if (lastKey !== undefined) drop(lastKey)
    lastKeys.set(site, key)
  }
  const index =
    indexes.get(key) ??
    new SiteIndex(
      new Folder(root, { allowsOutside, holdsScripts, user }, { ...UNRESTRICTED, homes }),
      codePage,
      generator,
    )
  indexes.set(key, index)
  if (performance.now() - trimmedAt > TRIM_EVERY_MS) trim(index)
  return index
}

/** Drops those that are largest and have lain unused for longest, so that one huge site cannot push out the rest. */
function trim(inUse: SiteIndex): void {
  trimmedAt = performance.now()
  for (const [key, index] of indexes)
    if (index !== inUse && trimmedAt - index.usedAt > MAX.unusedMs) drop(key)
  let size = [...indexes.values()].reduce((sum, index) => sum + index.size, 0)
  if (size <= MAX.size && indexes.size <= MAX.indexes) return
  const weightOf = ({ size, usedAt }: SiteIndex) => (size + 1) * (trimmedAt - usedAt)
  for (const [key, index] of [...indexes].sort(([, a], [, b]) => weightOf(b) - weightOf(a))) {
    if (size - inUse.size <= MAX.size && indexes.size <= MAX.indexes) return
    if (index === inUse) continue
    size -= index.size
    drop(key)
  }
}

function drop(key: string): void {
  if (indexes.has(key)) dropCount++
  indexes.get(key)?.close()
  indexes.delete(key)
}

/** For a site that is served no more. */
export function dropIndexOf(site: Site): void {
  drop(lastKeys.get(site) ?? '')
}

/** For a process that serves no more. */
export function dropIndexes(): void {
  for (const key of indexes.keys()) drop(key)
}

/** For a file that this process has just written or removed, so that the very next request sees that. */
export function noteWrite(realPath: string): void {
  forgetSpellings()
  for (const index of indexes.values()) {
    if (!isWithin(realPath, index.root) && !index.tree.leadsOutside) continue
    index.noteChange(realPath)
    for (const folder of ancestorsOf(dirname(realPath))) index.noteRename(folder)
  }
}

/** For when something is known to have changed, but not what. */
export function invalidateIndexes(): void {
  forgetSpellings()
  for (const index of indexes.values()) index.invalidate()
}
