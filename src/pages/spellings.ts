import { readdir, stat } from 'node:fs/promises'
import { LRUCache } from 'lru-cache'
import { ignoreAbsent } from '../disk/errors.ts'

const MAX_NAMES = 200_000
/** A folder's time may be too coarse to show a change that came just after a reading. */
const MAX_AGE_MS = 1000

interface Spellings {
  changedAt: number
  byComposed: Map<string, string>
}

const byFolder = new LRUCache<string, Spellings>({
  maxSize: MAX_NAMES,
  ttl: MAX_AGE_MS,
  sizeCalculation: ({ byComposed }) => byComposed.size + 10,
})

export function hasOtherSpellings(name: string): boolean {
  return /[^ -~]/.test(name)
}

/** How a folder spells a composed name, which it may have saved with decomposed accents. */
export async function savedSpelling(folder: string, name: string): Promise<string> {
  const stats = hasOtherSpellings(name) ? await stat(folder).catch(ignoreAbsent) : undefined
  if (!stats) return name
  let spellings = byFolder.get(folder)
  if (spellings?.changedAt !== stats.mtimeMs) {
    const names = new Set(await readdir(folder).catch(ignoreAbsent))
    const others = [...names].filter((saved) => !names.has(saved.normalize()))
    spellings = {
      changedAt: stats.mtimeMs,
      byComposed: new Map(others.map((saved) => [saved.normalize(), saved])),
    }
    byFolder.set(folder, spellings)
  }
  return spellings.byComposed.get(name) ?? name
}
