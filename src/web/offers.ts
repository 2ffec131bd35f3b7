import { LRUCache } from 'lru-cache'
import { declarationsOf } from '../app/routing/declarations.ts'
import { RouteTable } from '../app/routing/route-table.ts'
import { traitsOf } from '../app/routing/traits.ts'
import { pathToUrl } from '../protocol/path.ts'
import { fillSegments } from '../protocol/segments.ts'

/** What the folders around a page offer besides their files. */
export interface Offers {
  /** The path of a search. */
  search: string | undefined
  hasFeeds: boolean
}

interface Folder {
  /** As in a URL, with a slash at its end. */
  path: string
  hasSearch?: boolean | undefined
  hasFeeds?: boolean | undefined
}

/** Makes the function that tells the offers at a URL, without asking the app for anything. */
export function offersOf(table: RouteTable): (page: URL) => Offers {
  const byHost = new LRUCache<string, Folder[]>({ max: 256 })
  return ({ hostname, pathname }) => {
    const key = `${RouteTable.revision} ${hostname}`
    const folders = byHost.get(key) ?? foldersOf(table, hostname)
    byHost.set(key, folders)
    const around = folders.filter(({ path }) => pathname.startsWith(path))
    const searched = around.find(({ hasSearch }) => hasSearch)
    return {
      search: searched && `${searched.path}search`,
      hasFeeds: around.some(({ hasFeeds }) => hasFeeds),
    }
  }
}

/** The innermost first. */
function foldersOf(table: RouteTable, host: string): Folder[] {
  return [...declarationsOf(table, host)]
    .filter(({ origin }) => origin.kind === 'mount')
    .flatMap(({ origin, segments }) =>
      origin.handlers.map(traitsOf).map(({ hasSearch, hasFeeds }) => ({
        path: `${pathToUrl(fillSegments(segments))}/`,
        hasSearch,
        hasFeeds,
      })),
    )
    .sort((a, b) => b.path.length - a.path.length)
}
