// What answers at a URL that names no file, because a page has moved or gone.
import { PAGE_EXTENSIONS } from '../content/extensions.ts'
import { fileWithAlias } from '../site/aliases.ts'
import type { Target } from '../site/locate.ts'
import { folderAddressOf } from '../site/map/lists.ts'
import type { MappedList } from '../site/map/mapped.ts'
import type { Move } from '../site/map/site-map.ts'
import type { Page } from './page.ts'
import { addressOfTarget, type Pages } from './pages.ts'

/** Where an old address, or another spelling of one, leads. The page's rules tell who may know that. */
export interface Moved {
  page: Page | undefined
  url: string
  /** The list that it leads to, or to the feed of. */
  list?: MappedList
  isFeed?: boolean
}

/** `feed` is the name of a list's feed. */
export async function movedFrom(
  target: Target,
  pages: Pages,
  feed: string,
): Promise<Moved | undefined> {
  const move = await moveOf(addressOfTarget(target), pages)
  if (!move) return undefined
  if ('url' in move) return { page: pages.absent(target), url: pages.urlFromRoot(move.url) }
  if ('file' in move) {
    const page = pages.pageOf(move.file)
    return { page, url: page.url() }
  }
  const { list, isFeed } = move
  const address = isFeed ? folderAddressOf(list) + feed : list.address
  return { page: pages.pageOfList(list), url: pages.urlOf(address), list, isFeed }
}

async function moveOf(address: string, { request, pause }: Pages): Promise<Move | undefined> {
  await request.ready()
  const { map, index } = request
  if (map) return map.moveOf(address)
  const file = index.tree.extent === 'whole' && (await fileWithAlias(index, address, pause))
  return file ? { file } : undefined
}

/** The page that a `.meta` file answers for, under any name that would have led to it. */
export async function pageWithStatusAt(target: Target, pages: Pages): Promise<Page | undefined> {
  const own = pages.absent(target)
  if (!own || (await own.hasStatus())) return own
  if (!pages.request.index.tree.hasRules) return undefined
  const { names, endsInSlash } = target
  const asFiles = PAGE_EXTENSIONS.map((each) => [...names.slice(0, -1), `${names.at(-1)}${each}`])
  const asIndexes = pages.request.mount.site.indexNames.map((name) => [...names, name])
  for (const spelling of endsInSlash ? asIndexes : [...asFiles, ...asIndexes]) {
    const page = pages.absent({ names: spelling, endsInSlash: false })
    // A glob is about the files that there are, and would answer for every name that there is not.
    if (await page?.hasStatus('by name')) return page
  }
  return undefined
}
