import { readdir } from 'node:fs/promises'
import { TimeSlice } from '../protocol/timers.ts'
import { ignoreAbsent } from './errors.ts'
import { childPath, statsAt } from './paths.ts'
import { withPinnedFolder } from './real-path.ts'

export interface Entry {
  path: string
  name: string
  isFolder: boolean
  /** It is 0 for anything but a file. */
  size: number
}

/** All that lies below the folder at a real path. It follows no symlink, and passes over what cannot be read. */
export async function* entriesBelow(root: string): AsyncGenerator<Entry> {
  const slice = new TimeSlice()
  const folders = [root]
  for (const folder of folders) {
    const names = await withPinnedFolder(folder, (pinned) => readdir(pinned)).catch(ignoreAbsent)
    for (const name of names ?? []) {
      if (slice.isDue) await slice.yield()
      const path = childPath(folder, name)
      const stats = statsAt(path)
      if (!stats) continue
      if (stats.isDirectory()) folders.push(path)
      yield { path, name, isFolder: stats.isDirectory(), size: stats.isFile() ? stats.size : 0 }
    }
  }
}
