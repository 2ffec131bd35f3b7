// What a folder publishes and what it keeps back, for its author. Each row is two columns of text.
import { inventoryOf } from '../access/inventory.ts'
import { movedFrom } from '../access/old-addresses.ts'
import type { Page } from '../access/page.ts'
import type { Pages } from '../access/pages.ts'
import { showPath } from '../protocol/path.ts'
import { decodeComponent } from '../protocol/url-encoding.ts'
import { folderAddressOf } from '../site/map/lists.ts'
import { folderPage } from './folder-page.ts'
import { FEED } from './gemlog/atom-feed.ts'
import { postsAmong } from './gemlog/gemlog.ts'
import { tagList } from './gemlog/tags.ts'
import { SEARCH, TAGS } from './made-names.ts'
import type { FileOptions } from './options.ts'
import { hasTagLists, ToolList } from './tool-lists.ts'

type Add = (url: string, what: string) => void

/** The usual address of each page and file with its file, and each list, feed and alias with what it is. */
export async function addressesIn(pages: Pages, options: FileOptions): Promise<string[][]> {
  const rows = new Map<string, string>()
  const add: Add = (url, what) => {
    const address = showPath(decodeComponent(url) ?? url)
    if (!rows.has(address)) rows.set(address, what)
  }
  const { items } = await inventoryOf(pages)
  const aliases: [string, Page][] = []
  for (const { path, page } of items.filter(({ page }) => !page.isFolder)) {
    const { open } = await page.peek()
    const { placement } = page.mapped ?? {}
    if (!open) continue
    // Where two files want one address, the second still answers at its path.
    const hasItsAddress =
      !placement?.address || pages.request.map?.at(placement.address) === page.mapped
    add(
      hasItsAddress ? page.url() : page.fileUrl(),
      path.slice(1) + (placement?.redirect ? ` -> ${placement.redirect}` : ''),
    )
    for (const alias of placement?.aliases ?? (await open.content.metadata()).aliases)
      aliases.push([alias, page])
  }
  if (options.search) add(`/${SEARCH}`, '(search)')
  const folders = items.filter(({ page }) => page.isFolder).map(({ page }) => page)
  await addLists(add, pages, [await pages.folder([]), ...folders], options)
  for (const [alias, page] of aliases) {
    const target = pages.targetOfLink(encodeURI(alias), `/${page.names.join('/')}`)
    const moved = target && !(await pages.find(target)) && (await movedFrom(target, pages, FEED))
    if (moved && moved.url === page.url()) add(encodeURI(alias), `-> ${decodeComponent(moved.url)}`)
  }
  for (const [address, url] of pages.request.map?.findings.redirects ?? [])
    add(encodeURI(address), `-> ${url}`)
  return [...rows].sort(([a], [b]) => (a < b ? -1 : 1))
}

async function addLists(
  add: Add,
  pages: Pages,
  folders: (Page | undefined)[],
  options: FileOptions,
) {
  const { gemlog = true } = options
  const lists = gemlog ? (pages.request.map?.lists ?? []) : []
  for (const list of lists) {
    const [shown, url] = [new ToolList(list, pages), pages.urlOf(list.address)]
    if (!(await shown.answers())) continue
    add(url, '(list)')
    if (await shown.answers(true)) add(pages.urlOf(folderAddressOf(list) + FEED), '(feed)')
  }
  // A tool's site lists its folders too, but only so that their paths still answer.
  for (const folder of lists.length > 0 ? [] : folders) {
    const open = (await folder?.peek())?.open
    if (!folder || !open) continue
    if (await folderPage(folder, open, pages, options)) add(folder.url(), '(list)')
    if (gemlog && (await postsAmong(await folder.posts(), 1)).length > 0)
      add(folder.url() + FEED, '(feed)')
  }
  const tags = gemlog && !hasTagLists(pages) ? await tagList(pages) : undefined
  if (tags) add(`/${TAGS}/`, '(list)')
  for (const { url } of tags?.links ?? []) add(url, '(list)')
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
