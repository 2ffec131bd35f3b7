// What a folder publishes and what it keeps back, for its author.
import { type Item, inventoryOf } from '../access/inventory.ts'
import { movedFrom } from '../access/old-addresses.ts'
import type { Page } from '../access/page.ts'
import { addressOfTarget, type Pages } from '../access/pages.ts'
import type { PublicAddress } from '../app/routing/traits.ts'
import { isHeaderOrFooter, isMarkdown, stemOf } from '../content/extensions.ts'
import { isWithin } from '../disk/paths.ts'
import { decodeComponent } from '../protocol/url-encoding.ts'
import { folderAddressOf } from '../site/map/lists.ts'
import { folderPage } from './folder-page.ts'
import { FEED } from './gemlog/atom-feed.ts'
import { postsAmong } from './gemlog/gemlog.ts'
import { tagList } from './gemlog/tags.ts'
import { SEARCH, TAGS } from './made-names.ts'
import type { FileOptions } from './options.ts'
import { hasTagLists, ToolList } from './tool-lists.ts'

/** The usual address of each page and file, and each list, feed and redirect. The first to want an address has it. */
export async function addressesIn(pages: Pages, options: FileOptions): Promise<PublicAddress[]> {
  const { items, redirects } = await inventoryOf(pages, true)
  const files = await openFilesAmong(items)
  const folders = items.filter(({ page }) => page.isFolder).map(({ page }) => page)
  const all: PublicAddress[] = [
    ...files.map((file) => addressOf(file, pages)),
    ...(options.search ? [{ url: pages.urlOf(`/${SEARCH}`), kind: 'search' as const }] : []),
    ...(await listsIn(pages, [await pages.folder([]), ...folders], options)),
    ...(await aliasesOf(files, pages)),
    ...[...(pages.request.map?.findings.redirects ?? []), ...redirects].map(([address, to]) => ({
      url: pages.urlOf((isMarkdown(address) && stemOf(address)) || address),
      kind: 'redirect' as const,
      to,
    })),
  ]
  const byPath = new Map<string, PublicAddress>()
  for (const address of all) {
    const path = decodeComponent(address.url) ?? address.url
    if (!byPath.has(path)) byPath.set(path, address)
  }
  return [...byPath].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, address]) => address)
}

async function openFilesAmong(items: Item[]): Promise<Item[]> {
  const open: Item[] = []
  for (const item of items)
    if (!item.page.isFolder && (await item.page.peek()).open) open.push(item)
  return open
}

function addressOf({ path, page }: Item, pages: Pages): PublicAddress {
  const { address, redirect } = page.mapped?.placement ?? {}
  // Where two files want one address, the second still answers at its path.
  const hasItsAddress = !address || pages.request.map?.at(address) === page.mapped
  return {
    url: hasItsAddress ? page.url() : page.fileUrl(),
    kind: redirect ? 'redirect' : isHeaderOrFooter(page.name) ? 'part' : 'file',
    file: path.slice(1),
    to: redirect,
  }
}

async function aliasesOf(files: Item[], pages: Pages): Promise<PublicAddress[]> {
  const found: PublicAddress[] = []
  for (const { page, content } of files) {
    for (const alias of page.mapped?.placement.aliases ?? (await content.metadata()).aliases) {
      const link = pages.urlFromRoot(encodeURI(alias))
      const target = pages.targetOfLink(link, [pages.base, ...page.names].join('/'))
      const moved = target && !(await pages.find(target)) && (await movedFrom(target, pages, FEED))
      if (!moved || moved.url !== page.url()) continue
      const url = pages.urlOf(addressOfTarget(target))
      found.push({ url, kind: 'redirect', to: decodeComponent(moved.url) })
    }
  }
  return found
}

async function listsIn(
  pages: Pages,
  folders: (Page | undefined)[],
  options: FileOptions,
): Promise<PublicAddress[]> {
  const { gemlog = true } = options
  const found: PublicAddress[] = []
  const lists = gemlog ? (pages.request.map?.lists ?? []) : []
  for (const list of lists) {
    const shown = new ToolList(list, pages)
    if (!(await shown.answers())) continue
    found.push({ url: pages.urlOf(list.address), kind: 'list' })
    if (await shown.answers(true))
      found.push({ url: pages.urlOf(folderAddressOf(list) + FEED), kind: 'feed' })
  }
  // A tool's site lists its folders too, but only so that their paths still answer.
  for (const folder of lists.length > 0 ? [] : folders) {
    const open = (await folder?.peek())?.open
    if (!folder || !open) continue
    if (await folderPage(folder, open, pages, options))
      found.push({ url: folder.url(), kind: 'list' })
    if (gemlog && (await postsAmong(await folder.posts(), 1)).length > 0)
      found.push({ url: folder.url() + FEED, kind: 'feed' })
  }
  const tags = gemlog && !hasTagLists(pages) ? await tagList(pages) : undefined
  if (tags) found.push({ url: pages.urlOf(`/${TAGS}/`), kind: 'list' })
  for (const { url } of tags?.links ?? []) found.push({ url, kind: 'list' })
  return found
}

/** Whether the site would serve files that were put in the folder at a real path. */
export async function wouldServe(pages: Pages, realPath: string): Promise<boolean> {
  const { tree } = await pages.withoutAccessCheck()
  const { folder } = pages.request.mount
  const names = folder.namesOf(realPath)
  const isLinked = (target: string) =>
    isWithin(target, realPath) || (!names && isWithin(realPath, target))
  if ([...tree.symlinksByTarget.keys()].some(isLinked)) return true
  if (!names || !folder.allows(realPath)) return false
  return !(await pages.pageFor({ path: realPath, realPath, isFolder: true }).isExcluded())
}

/** Each file, or whole folder, that readers do not get, with the reason. */
export async function withheldIn(pages: Pages, { drafts }: FileOptions): Promise<string[][]> {
  const { items } = await inventoryOf(pages)
  return items
    .flatMap(({ path, absence: { withheld, draft } }) => {
      const reason = withheld ?? (drafts ? undefined : draft)
      return reason === undefined ? [] : [[path.slice(1), reason]]
    })
    .sort(([a = ''], [b = '']) => (a < b ? -1 : 1))
}
