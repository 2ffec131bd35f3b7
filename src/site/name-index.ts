import { roleOfName, stemOf } from '../content/extensions.ts'
import { splitDate } from '../gemtext/gemsub.ts'
import { addToGroup } from '../protocol/groups.ts'
import type { IndexedFile } from './catalogue.ts'
import { filesOf } from './published.ts'
import type { SiteIndex } from './site-index.ts'
import type { Pause } from './views.ts'

/** Of the files that share a name, this many are considered. */
const MAX_NAMESAKES = 256

/** By the last part of each path that a file may be known by. */
type FilesByName = Map<string, IndexedFile[]>

/**
 * The files that a link may mean by a name, or by the address that the site's own tool would give them.
 * The best comes first: the file whose path agrees most with the link's, and then the nearest to `from`.
 */
export async function filesNamed(
  index: SiteIndex,
  link: string,
  from: string[],
  pause: Pause,
): Promise<IndexedFile[]> {
  const byName = await index.views.get('names', () => filesByName(index, pause))
  const wanted = partsOf(link.split('/')).reverse()
  const scored = (byName.get(wanted[0] ?? '') ?? []).map((file) => {
    const names = index.folder.namesOf(file.path) ?? []
    const agreements = pathsOf(file, names).map((parts) => sharedStart(wanted, parts.toReversed()))
    const score = 1000 * Math.max(...agreements) + 10 * sharedStart(from, names) - names.length
    return { file, score }
  })
  return scored.sort((a, b) => b.score - a.score).map(({ file }) => file)
}

async function filesByName(index: SiteIndex, pause: Pause): Promise<FilesByName> {
  const byName: FilesByName = new Map()
  for (const file of (await filesOf(index, pause)).files) {
    await pause()
    const paths = pathsOf(file, index.folder.namesOf(file.path) ?? [])
    for (const name of new Set(paths.map((parts) => parts.at(-1) ?? ''))) {
      if ((byName.get(name)?.length ?? 0) < MAX_NAMESAKES) addToGroup(byName, name, file)
    }
  }
  return byName
}

/** The file's own path, its permalinks, and the paths that a tool makes of a dated name. */
function pathsOf({ metadata }: IndexedFile, names: string[]): string[][] {
  const own = partsOf(names)
  const dated = splitDate(own.at(-1) ?? '')
  const paths = [own, ...(metadata?.permalinks ?? []).map((path) => partsOf(path.split('/')))]
  if (dated?.rest)
    paths.push([...dated.day.split('-'), dated.rest], [...own.slice(0, -1), dated.rest])
  return paths
}

/** Tools differ over case, spaces, extensions and the name of an index, so none of those counts. */
function partsOf(names: string[]): string[] {
  const parts = names.filter((name) => !/^(\.{0,2}|@)$/.test(name))
  const last = (parts.pop() ?? '').replace(/\.html?$/, '.md')
  if (!/index$/.test(roleOfName(last) ?? '')) parts.push(stemOf(last) ?? last)
  return parts.map((part) => part.normalize().toLowerCase().replaceAll(' ', '-'))
}

function sharedStart(some: string[], others: string[]): number {
  const differing = some.findIndex((each, at) => each !== others[at])
  return differing === -1 ? some.length : differing
}
