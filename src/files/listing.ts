import type { Dirent } from 'node:fs'
import { opendir } from 'node:fs/promises'
import { join } from 'node:path'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { Gemtext } from '../gemtext/document.ts'
import { type Entry, type Folder, isServableName } from '../pages/folder.ts'
import { encodeComponent } from '../protocol/url-encoding.ts'

/** Between batches of this many entries, other requests get their turn. */
const BATCH = 200
/** Pages and pictures cannot be the server's key, so they are listed without a closer look. */
const PLAINLY_PUBLIC = /\.(gmi|gemini|md|png|jpe?g|gif|webp|mp3|ogg|pdf|epub)$/i

export interface Child {
  name: string
  path: string
  realPath: string
  isFolder: boolean
}

/** What may be served in a folder: folders first, then files, each by name with numbers in order. */
export async function childrenOf(
  folder: Folder,
  parent: Pick<Entry, 'realPath'>,
): Promise<Child[]> {
  const keyed: { key: string; child: Child }[] = []
  for await (const item of await opendir(parent.realPath, { bufferSize: BATCH })) {
    const child = isServableName(item.name) ? childOf(folder, parent, item) : undefined
    if (child) keyed.push({ key: sortKey(child), child })
  }
  return keyed.sort((a, b) => (a.key < b.key ? -1 : 1)).map(({ child }) => child)
}

function childOf(folder: Folder, parent: Pick<Entry, 'realPath'>, item: Dirent): Child | undefined {
  const { name } = item
  const path = join(parent.realPath, name)
  if (item.isFile() && PLAINLY_PUBLIC.test(name) && !name.includes('\uFFFD')) {
    return folder.allows(path) ? { name, path, realPath: path, isFolder: false } : undefined
  }
  const entry = folder.inspect(path)
  return entry && { name, path, realPath: entry.realPath, isFolder: entry.stats.isDirectory() }
}

/** Plain comparison of such keys is far quicker than a collator, and a sort cannot yield. */
function sortKey({ name, isFolder }: Child): string {
  const letters = name.normalize('NFD').replace(/\p{M}/gu, '').toLowerCase()
  return `${isFolder ? 0 : 1}${letters.replace(/\d+/g, (n) => n.padStart(20, '0'))}\0${name}`
}

export function listingHead(path: string): Gemtext {
  const head = new Gemtext().heading(`Index of ${path}`).text()
  return path === '/' ? head : head.link('../', '..')
}

export async function* listing(
  head: Gemtext,
  children: Child[],
  labelOf?: (child: Child) => Promise<string | undefined>,
): AsyncGenerator<Gemtext> {
  yield head
  for (let start = 0; start < children.length; start += BATCH) {
    const page = new Gemtext()
    for (const child of children.slice(start, start + BATCH)) {
      const name = child.name.normalize()
      const slash = child.isFolder ? '/' : ''
      page.link(encodeComponent(name) + slash, (await labelOf?.(child)) ?? name + slash)
    }
    yield page
    await nextTurn()
  }
}
