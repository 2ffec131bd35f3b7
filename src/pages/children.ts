import type { Dirent } from 'node:fs'
import { opendir } from 'node:fs/promises'
import { join } from 'node:path'
import { isPage } from './extensions.ts'
import { type Folder, isServableName } from './folder.ts'
import type { Spot } from './names.ts'

/** Between batches of this many entries, other requests get their turn. */
const BATCH = 200
/** Pages and pictures cannot be the server's key, so they are listed without a closer look. */
const PLAINLY_PUBLIC = /\.(png|jpe?g|gif|webp|mp3|ogg|pdf|epub)$/i

export type Child = Spot & { name: string }

/** What may be served in a folder: folders first, then files, each by name with numbers in order. */
export async function childrenOf(folder: Folder, parent: Spot): Promise<Child[]> {
  const keyed: { key: string; child: Child }[] = []
  for await (const item of await opendir(parent.realPath, { bufferSize: BATCH })) {
    const child = isServableName(item.name) ? childOf(folder, parent, item) : undefined
    if (child) keyed.push({ key: sortKey(child), child })
  }
  return keyed.sort((a, b) => (a.key < b.key ? -1 : 1)).map(({ child }) => child)
}

function childOf(folder: Folder, parent: Spot, item: Dirent): Child | undefined {
  const { name } = item
  const [path, realPath] = [join(parent.path, name), join(parent.realPath, name)]
  if (item.isFile() && (isPage(name) || PLAINLY_PUBLIC.test(name)) && !name.includes('\uFFFD')) {
    return folder.allows(realPath) ? { name, path, realPath, isFolder: false } : undefined
  }
  const entry = folder.inspect(path)
  return entry && { name, path, realPath: entry.realPath, isFolder: entry.stats.isDirectory() }
}

/** Plain comparison of such keys is far quicker than a collator, and a sort cannot yield. */
function sortKey({ name, isFolder }: Child): string {
  const letters = name.normalize('NFD').replace(/\p{M}/gu, '').toLowerCase()
  return `${isFolder ? 0 : 1}${letters.replace(/\d+/g, (n) => n.padStart(20, '0'))}\0${name}`
}
