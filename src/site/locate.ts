import { PAGE_EXTENSIONS } from '../content/extensions.ts'
import type { Folder, Found } from './folder.ts'

/** A path below the mount. */
export interface Target {
  names: string[]
  endsInSlash: boolean
}

export interface Located {
  /** A `folder` has no index. A `redirect` is a folder that was asked for without its slash. */
  kind: 'file' | 'folder' | 'redirect'
  found: Found
}

/** What a URL leads to: the file of that name, a folder's index, or a page less its extension. */
export async function locate(
  folder: Folder,
  { names, endsInSlash }: Target,
  indexNames: readonly string[],
): Promise<Located | undefined> {
  const exact = await folder.find(names)
  if (exact?.stats.isFile()) return endsInSlash ? undefined : { kind: 'file', found: exact }

  const indexFile = exact && (await firstFile(folder, names, indexNames))
  if (endsInSlash) {
    if (indexFile) return { kind: 'file', found: indexFile }
    return exact && { kind: 'folder', found: exact }
  }

  // `about.gmi` beside a folder `about` of its pictures is the page, unless the folder has its own.
  const name = names.at(-1)
  const pages = indexFile || !name ? [] : PAGE_EXTENSIONS.map((extension) => name + extension)
  const page = await firstFile(folder, names.slice(0, -1), pages)
  if (page) return { kind: 'file', found: page }
  return exact && { kind: 'redirect', found: exact }
}

/** As `locate`, but a folder is taken to have been asked for with its slash. */
export async function locateSource(folder: Folder, target: Target, indexNames: readonly string[]) {
  const located = await locate(folder, target, indexNames)
  if (located?.kind !== 'redirect') return located
  return locate(folder, { ...target, endsInSlash: true }, indexNames)
}

async function firstFile(folder: Folder, parents: string[], candidates: readonly string[]) {
  for (const name of candidates) {
    const found = await folder.find([...parents, name])
    if (found?.stats.isFile()) return found
  }
  return undefined
}
