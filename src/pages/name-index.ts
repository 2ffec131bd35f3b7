import { TimeSlice } from '../protocol/timers.ts'
import type { Catalogue, Listed } from './catalogue.ts'
import { splitDate } from './dates.ts'
import { roleOfName, stemOf } from './extensions.ts'

/** Of the files that share a name, this many are considered. */
const MAX_NAMESAKES = 256

type Index = Map<string, { file: Listed; parts: string[] }[]>
const indexes = new WeakMap<Catalogue, Promise<Index>>()

/**
 * The files that a link may mean by a name, or by the address that the site's own tool would give them.
 * The best comes first: the one whose path agrees most with the link's, and then the nearest to `from`.
 */
export async function filesNamed(
  catalogue: Catalogue,
  link: string,
  from: string[],
): Promise<Listed[]> {
  if (!indexes.has(catalogue)) indexes.set(catalogue, indexOf(catalogue))
  const wanted = partsOf(link.split('/'))
  const scoreOf = ({ file, parts }: { file: Listed; parts: string[] }) =>
    1000 * sharedStart(wanted.toReversed(), parts.toReversed()) +
    10 * sharedStart(from, file.names) -
    file.names.length
  const candidates = (await indexes.get(catalogue))?.get(wanted.at(-1) ?? '') ?? []
  return candidates.toSorted((a, b) => scoreOf(b) - scoreOf(a)).map(({ file }) => file)
}

async function indexOf({ files }: Catalogue): Promise<Index> {
  const index: Index = new Map()
  const slice = new TimeSlice()
  for (const file of files) {
    if (slice.isDue) await slice.yield()
    const own = partsOf(file.names)
    const dated = splitDate(own.at(-1) ?? '')
    const paths = [
      own,
      ...(file.metadata?.permalinks ?? []).map((path) => partsOf(path.split('/'))),
    ]
    if (dated?.rest)
      paths.push([...dated.day.split('-'), dated.rest], [...own.slice(0, -1), dated.rest])
    for (const parts of paths) {
      const namesakes = index.get(parts.at(-1) ?? '') ?? []
      if (namesakes.length < MAX_NAMESAKES)
        index.set(parts.at(-1) ?? '', [...namesakes, { file, parts }])
    }
  }
  return index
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
