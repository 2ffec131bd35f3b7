import { type Dirent, readdirSync, type Stats, statSync } from 'node:fs'
import { opendir, readdir } from 'node:fs/promises'
import { ignoreAbsent } from '../disk/errors.ts'
import { withPinnedFolder } from '../disk/real-path.ts'
import { isSettled } from '../disk/version.ts'
import type { TimeSlice } from '../protocol/timers.ts'
import { bun } from '../runtime/bun.ts'
import { isServableName } from './folder.ts'
import type { SiteLimits } from './limits.ts'

export const META_FILE = '.meta'
export const LISTING_NOTE = '.directory-listing-ok'
/** Up to this size a folder is read at once, which takes far less time than a thread would. */
const SMALL_FOLDER_BYTES = 32 * 1024
/** No disk takes more room than this for one entry of a folder. */
const MAX_ENTRY_BYTES = 600

/** The names in one folder, in the disk's own order. */
export interface Listing {
  files: string[]
  folders: string[]
  symlinks: string[]
  /** Whether it has a `.meta` file. */
  hasRules: boolean
  hasNote: boolean
  /** How many entries were read. */
  size: number
  /** Whether a limit kept some of its names out. */
  isCut: boolean
  /** False for a folder that the server may enter and not read, or that went away. */
  isReadable: boolean
  mode: number
  /** Tells this folder from another that takes its name. */
  identity: string
  /** Absent if the folder had only just changed, since a second change might then not show in it. */
  ctimeMs: number | undefined
  /** The names in the order for readers, once they have been asked for. */
  sorted?: string[] | undefined
}

export function identityOf({ dev, ino, birthtimeMs }: Stats): string {
  return `${dev} ${ino} ${birthtimeMs}`
}

/** Reads at most `entries` of the folder at a real path, and keeps the names of files up to `children`. `stats` must be from before the call. */
export async function readListing(
  realPath: string,
  stats: Stats,
  { entries, children }: Pick<SiteLimits, 'entries' | 'children'>,
  slice: TimeSlice,
): Promise<Listing> {
  const listing: Listing = {
    files: [],
    folders: [],
    symlinks: [],
    hasRules: false,
    hasNote: false,
    size: 0,
    isCut: false,
    isReadable: false,
    mode: stats.mode,
    identity: identityOf(stats),
    ctimeMs: isSettled(stats) ? stats.ctimeMs : undefined,
  }
  // Bun cannot read part of a folder, and the names in this one would fill the memory.
  if (bun && stats.size > Math.max(entries, children) * MAX_ENTRY_BYTES)
    return { ...listing, size: Math.max(entries, children) + 1, isCut: true, hasRules: true }
  await withPinnedFolder(realPath, async (pinnedPath) => {
    for (const entry of await entriesOf(pinnedPath)) {
      listing.isCut = ++listing.size > Math.min(entries, children)
      if (listing.size > entries) break
      if (listing.size % 64 === 0 && slice.isDue) await slice.yield()
      add(listing, entry)
    }
    listing.isReadable = true
  }).catch(ignoreAbsent)
  return listing
}

function add(listing: Listing, entry: Dirent): void {
  const { name } = entry
  if (!isServableName(name)) {
    listing.hasRules ||= name === META_FILE
    listing.hasNote ||= name === LISTING_NOTE
  } else if (entry.isDirectory()) listing.folders.push(name)
  else if (entry.isSymbolicLink()) listing.symlinks.push(name)
  else if (entry.isFile() && !listing.isCut) listing.files.push(name)
}

async function entriesOf(path: string): Promise<Iterable<Dirent>> {
  if (statSync(path).size <= SMALL_FOLDER_BYTES) return readdirSync(path, { withFileTypes: true })
  // Bun's opendir reads a whole folder in one blocking step, and Node's readdir makes all its entries in one.
  if (bun) return readdir(path, { withFileTypes: true })
  const folder = await opendir(path, { bufferSize: 1024 })
  return (function* () {
    try {
      for (let entry = folder.readSync(); entry; entry = folder.readSync()) yield entry
    } finally {
      folder.closeSync()
    }
  })()
}

/** Whether all that was worked out from one listing holds for the other. */
export function isSameListing(one: Listing, other: Listing): boolean {
  const isSameList = (kind: 'files' | 'folders' | 'symlinks') =>
    one[kind].length === other[kind].length &&
    one[kind].every((name, at) => name === other[kind][at])
  return (
    hasAllNames(one) &&
    hasAllNames(other) &&
    (['identity', 'mode', 'hasRules', 'hasNote'] as const).every(
      (key) => one[key] === other[key],
    ) &&
    (['files', 'folders', 'symlinks'] as const).every(isSameList)
  )
}

export function hasAllNames({ isReadable, isCut }: Listing): boolean {
  return isReadable && !isCut
}
