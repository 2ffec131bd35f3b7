// Gives each list of a plan its pages, and the lists within it.
import { join } from 'node:path'
import type { List, SourceFile } from '../../generators/generator.ts'
import { below } from '../../generators/paths.ts'
import { newestFirst } from '../catalogue.ts'
import { sortedBy } from '../children.ts'
import type { Pause } from '../views.ts'
import type { MappedFile, MappedList } from './mapped.ts'
import type { RecordedPlan } from './plan.ts'

/** A list may name itself as its parent, by way of others. */
const MAX_DEPTH = 64

interface Planned {
  plan: RecordedPlan
  mapped: ReadonlyMap<SourceFile, MappedFile>
  /** The author's own pages that take the place of lists. */
  indexes: ReadonlyMap<string, SourceFile>
  rebase(address: string): string
  root: string
  served: string
}

export async function linkLists(planned: Planned, pause: Pause): Promise<MappedList[]> {
  const { plan, mapped } = planned
  const byAddress = new Map<string, MappedList>()
  for (const list of plan.lists.values()) byAddress.set(list.address, emptyListOf(list, planned))
  const titleOf = ({ title = '' }: List) => title.toLowerCase()
  for (const { address, parent } of await sortedBy([...plan.lists.values()], titleOf, pause)) {
    const [list, above] = [byAddress.get(address) as MappedList, byAddress.get(parent ?? '')]
    // A list that has become the capsule's root lies within none.
    if (!above || list.address === '/' || frontOf(above) === list) continue
    list.parent = above
    above.lists.push(list)
  }

  const listed = [...mapped.values()].filter(
    ({ placement }) => placement.lists?.length && !placement.redirect,
  )
  const undated = await sortedBy(
    listed.filter(({ date }) => !date),
    orderOf,
    pause,
  )
  for (const file of [
    ...undated,
    ...(await newestFirst(
      listed.filter(({ date }) => date),
      pause,
    )),
  ]) {
    await pause()
    const { address, lists: addresses } = file.placement
    const lists = [...new Set(addresses)].flatMap((each) => byAddress.get(each) ?? [])
    for (const list of lists)
      if (list.address !== address) list[file.date ? 'posts' : 'pages'].push(file)
    if (file.date && lists[0] && lists[0].address !== address) frontOf(lists[0]).allPosts.push(file)
  }
  return [...byAddress.values()]
}

function emptyListOf(list: List, { mapped, indexes, rebase, root, served }: Planned): MappedList {
  const index = indexes.get(list.address)
  const head = index ?? list.head
  const folder = list.folder === undefined ? undefined : below(served, list.folder)
  return {
    ...list,
    address: rebase(list.address),
    diskFolder: folder === undefined ? undefined : join(root, folder),
    head: head && mapped.get(head),
    isWritten: index !== undefined,
    parent: undefined,
    lists: [],
    pages: [],
    posts: [],
    allPosts: [],
  }
}

export function frontOf(list: MappedList): MappedList {
  let front = list
  for (let depth = 0; front.parent && depth < MAX_DEPTH; depth++) front = front.parent
  return front
}

/** Pages that have no place of their own come last, and stay in the order of their names. */
function orderOf({ placement }: MappedFile): number {
  return placement.order ?? Number.MAX_VALUE
}

/** The folder in which a list's feed lies, though the list itself may be a file such as `/tag/tea.html`. */
export function folderAddressOf({ address }: Pick<List, 'address'>): string {
  return address.replace(/(\.html?|\/)?$/, '/')
}
