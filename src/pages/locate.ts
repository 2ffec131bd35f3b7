import { PAGE_EXTENSIONS } from './extensions.ts'
import type { Entry, Folder } from './folder.ts'

/** A path below the mount. */
export interface Target {
  names: string[]
  endsInSlash: boolean
}

export type Location =
  | { kind: 'file'; entry: Entry }
  /** A folder that has no index. */
  | { kind: 'folder'; entry: Entry }
  /** A folder that was asked for without its slash. */
  | { kind: 'redirect'; entry: Entry }

/** What a URL leads to: the file of that name, a folder's index, or a page less its extension. */
export async function locate(
  folder: Folder,
  { names, endsInSlash }: Target,
  index: readonly string[],
): Promise<Location | undefined> {
  const exact = await folder.find(names)
  if (exact?.stats.isFile()) return endsInSlash ? undefined : { kind: 'file', entry: exact }

  const indexFile = exact && (await firstFile(folder, names, index))
  if (endsInSlash) {
    if (indexFile) return { kind: 'file', entry: indexFile }
    return exact && { kind: 'folder', entry: exact }
  }

  // `about.gmi` beside a folder `about` of its pictures is the page, unless the folder has its own.
  const name = names.at(-1)
  const pages = indexFile || !name ? [] : PAGE_EXTENSIONS.map((extension) => name + extension)
  const page = await firstFile(folder, names.slice(0, -1), pages)
  if (page) return { kind: 'file', entry: page }
  return exact && { kind: 'redirect', entry: exact }
}

/** As `locate`, but a folder is taken to have been asked for with its slash. */
export async function locateSource(folder: Folder, target: Target, index: readonly string[]) {
  const location = await locate(folder, target, index)
  if (location?.kind !== 'redirect') return location
  return locate(folder, { ...target, endsInSlash: true }, index)
}

async function firstFile(folder: Folder, parents: string[], candidates: readonly string[]) {
  for (const name of candidates) {
    const entry = await folder.find([...parents, name])
    if (entry?.stats.isFile()) return entry
  }
  return undefined
}
