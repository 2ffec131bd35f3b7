import { existsSync } from 'node:fs'
import { opendir, stat } from 'node:fs/promises'
import { join } from 'node:path'
import { LRUCache } from 'lru-cache'
import { ignoreAbsent } from '../disk/errors.ts'
import { isSettled } from '../disk/version.ts'
import { TimeSlice } from '../protocol/timers.ts'

/** In a larger folder, a name beyond these is found only if it is plain ASCII. */
const MAX_NAMES = 200_000
/** A folder's time may be too coarse to show a change that came just after a reading. */
const MAX_AGE_MS = 1000
/** FAT also finds a name with dots or spaces after it, and by a short one such as `PRIVAT~1`. */
const FAT_ALIAS = /[. ]$|~\d/

interface Spellings {
  changedAt: number
  /** Whether any later change is sure to show in the folder's time. */
  isSettled: boolean
  /** Each saved name, by its composed form. */
  byComposed: Map<string, string>
}

const byFolder = new LRUCache<string, Spellings>({
  maxSize: 2 * MAX_NAMES,
  ttl: MAX_AGE_MS,
  sizeCalculation: ({ byComposed }) => byComposed.size + 10,
})

export function hasOtherSpellings(name: string): boolean {
  return /[^ -~]/.test(name)
}

/** How a folder spells a composed name, which it may have saved with decomposed accents. */
export async function savedSpelling(folder: string, name: string): Promise<string> {
  return (hasOtherSpellings(name) && (await spellingsIn(folder))?.get(name)) || name
}

/** Whether a name that the disk finds in a folder is the one that it was saved under. */
export async function isSavedName(folder: string, name: string): Promise<boolean> {
  const otherCases = [name.toUpperCase(), name.toLowerCase()].filter((other) => other !== name)
  // Most disks tell cases apart, and this shows so without reading the whole folder.
  const mayIgnoreCase =
    otherCases.length > 0 && otherCases.every((other) => existsSync(join(folder, other)))
  if (!mayIgnoreCase && !FAT_ALIAS.test(name) && !hasOtherSpellings(name)) return true
  const composed = name.normalize()
  // The disk has the name, so a reading that lacks it may be from just before it was made.
  const known = byFolder.get(folder)
  if (known && !known.isSettled && !known.byComposed.has(composed)) byFolder.delete(folder)
  return (await spellingsIn(folder))?.has(composed) ?? !mayIgnoreCase
}

/** For when a folder is known to have changed. */
export function forgetSpellings(): void {
  byFolder.clear()
}

async function spellingsIn(folder: string): Promise<Map<string, string> | undefined> {
  const stats = await stat(folder).catch(ignoreAbsent)
  const known = byFolder.get(folder)
  if (!stats || known?.changedAt === stats.mtimeMs) return known?.byComposed
  const state = { changedAt: stats.mtimeMs, isSettled: isSettled(stats) }
  const names = await opendir(folder, { bufferSize: 1024 }).catch(ignoreAbsent)
  if (!names) return undefined
  const byComposed = new Map<string, string>()
  const slice = new TimeSlice()
  for await (const { name: saved } of names) {
    if (slice.isDue) await slice.yield()
    if (byComposed.size >= MAX_NAMES) break
    const composed = saved.normalize()
    if (saved === composed || !byComposed.has(composed)) byComposed.set(composed, saved)
  }
  byFolder.set(folder, { ...state, byComposed })
  return byComposed
}
