import { type Dirent, statSync } from 'node:fs'
import { opendir } from 'node:fs/promises'
import { join } from 'node:path'
import { withPinnedFolder } from '../disk/real-path.ts'
import { GeminiError } from '../protocol/gemini-error.ts'
import { TimeSlice } from '../protocol/timers.ts'
import { isPage } from './extensions.ts'
import { type Folder, isServableName } from './folder.ts'
import type { DiskLocation } from './names.ts'

const BATCH = 200
const SORTED_AT_ONCE = 5000
const MAX_CHILDREN = 100_000
/** Pages and pictures cannot be the server's key, so they are listed without a closer look. */
const PLAINLY_PUBLIC = /\.(png|jpe?g|gif|webp|mp3|ogg|pdf|epub)$/i

export type Child = DiskLocation & { name: string }

/** What may be served in a folder: folders first, then files, each by name with numbers in order. */
export async function childrenOf(folder: Folder, parent: DiskLocation): Promise<Child[]> {
  const byKey = new Map<string, Child>()
  const slice = new TimeSlice()
  await withPinnedFolder(parent.realPath, async (pinnedPath) => {
    for await (const item of await opendir(pinnedPath, { bufferSize: BATCH })) {
      if (slice.isDue) await slice.yield()
      const child = isServableName(item.name) ? childOf(folder, parent, item) : undefined
      if (child && byKey.set(sortKey(child), child).size > MAX_CHILDREN) {
        throw new GeminiError(
          50,
          `The folder has more than ${MAX_CHILDREN} entries, too many to list`,
        )
      }
    }
  })
  return (await sortedInSlices([...byKey.keys()], slice)).flatMap((key) => byKey.get(key) ?? [])
}

/** The latest changed first. */
export async function byTime(children: Child[]): Promise<Child[]> {
  const slice = new TimeSlice()
  const timed: { child: Child; time: number }[] = []
  for (const child of children) {
    if (slice.isDue) await slice.yield()
    timed.push({ child, time: statSync(child.realPath, { throwIfNoEntry: false })?.mtimeMs ?? 0 })
  }
  return timed.sort((a, b) => b.time - a.time).map(({ child }) => child)
}

/** The engine's sort cannot give way, but it merges runs that are sorted already in little time. */
async function sortedInSlices(keys: string[], slice: TimeSlice): Promise<string[]> {
  if (keys.length <= SORTED_AT_ONCE) return keys.sort()
  const middle = keys.length >> 1
  const halves = [
    await sortedInSlices(keys.slice(0, middle), slice),
    await sortedInSlices(keys.slice(middle), slice),
  ]
  await slice.yield()
  return halves.flat().sort()
}

function childOf(folder: Folder, parent: DiskLocation, item: Dirent): Child | undefined {
  const { name } = item
  const [path, realPath] = [join(parent.path, name), join(parent.realPath, name)]
  if (
    item.isFile() &&
    !folder.goesByMode(realPath) &&
    (isPage(name) || PLAINLY_PUBLIC.test(name)) &&
    !name.includes('\uFFFD')
  ) {
    return folder.allows(realPath) ? { name, path, realPath, isFolder: false } : undefined
  }
  const entry = folder.inspect(path)
  return entry && { name, path, realPath: entry.realPath, isFolder: entry.stats.isDirectory() }
}

/** Plain comparison of such keys is far quicker than a collator. */
function sortKey({ name, isFolder }: Child): string {
  const letters = name.normalize('NFD').replace(/\p{M}/gu, '').toLowerCase()
  return `${isFolder ? 0 : 1}${letters.replace(/\d+/g, (n) => n.padStart(20, '0'))}\0${name}`
}
