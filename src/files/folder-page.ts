// The page of a folder that has no index of its own: its words, its posts, and what else it holds.
import type { OpenPage, Page } from '../access/page.ts'
import type { Pages } from '../access/pages.ts'
import { roleOfName } from '../content/extensions.ts'
import { HOME, titleOfFolder } from '../content/titles.ts'
import { Gemtext } from '../gemtext/document.ts'
import { pathToUrl } from '../protocol/path.ts'
import { FEED } from './gemlog/atom-feed.ts'
import { type Entry, entryOf, linksTo, postsAmong } from './gemlog/gemlog.ts'
import { tagUrlOf } from './gemlog/tags.ts'
import { listingHead, listingLinks } from './listing.ts'
import { SEARCH } from './made-names.ts'
import type { FileOptions } from './options.ts'
import { bodyOf } from './shown/body.ts'
import { partsOf, withinParts } from './shown/page-parts.ts'
import { followedBy, parted, type Shown } from './shown/parted.ts'
import { Subfolders } from './subfolders.ts'

const TRANSLATED_INDEX = /^_index\.[\w-]+\./

/** What both kinds of page are made from. */
interface FolderView {
  names: string[]
  /** Absent if the visitor may open the folder's index, but not the folder. */
  folder: Page | undefined
  /** Its dated pages, and the entries of those that this visitor may know of. */
  dated: Page[]
  posts: Entry[]
  title: string
  words: Shown | undefined
  /** A section's own tool would show what it holds, so that is no secret. */
  isSection: boolean
}

/** `page` is the folder, or its index if that has only front matter. */
export async function folderPage(
  page: Page,
  open: OpenPage,
  pages: Pages,
  options: FileOptions,
): Promise<Shown | undefined> {
  const view = await viewOf(page, open, pages, options)
  const note = view.folder?.listingNote()
  const body =
    (options.list && pages.mayList(view.folder ?? page)) || note !== undefined
      ? await listingOf(view, note || options.listHeader, pages, options)
      : await contentsOf(view, pages, options)
  if (!body) return undefined
  const subject = { page, url: page.url(), words: body.gemtext }
  return withinParts(body, subject, await partsOf(page, pages), pages)
}

async function viewOf(
  page: Page,
  open: OpenPage,
  pages: Pages,
  { gemlog = true }: FileOptions,
): Promise<FolderView> {
  const names = page.isFolder ? page.names : page.names.slice(0, -1)
  const own = page.isFolder ? page : await pages.folder(names)
  const folder = own === page || (await own?.peek())?.open ? own : undefined
  const dated = (gemlog && (await folder?.posts())) || []
  const { title, words } = await wordsOfFolder(page, open, pages)
  const isSection = gemlog && (words !== undefined || pages.tool.hasSections)
  return { names, folder, dated, posts: await postsAmong(dated), title, words, isSection }
}

/** The page of a folder that is listed: its posts, and then every other file and folder. */
async function listingOf(
  view: FolderView,
  header: string | undefined,
  pages: Pages,
  options: FileOptions,
): Promise<Shown> {
  const { names, posts, title, words } = view
  const hasOwnHead = Boolean(header) || posts.length === 0
  const head = hasOwnHead ? listingHead(names, header, pages) : new Gemtext().heading(title)
  const listed = posts.map(({ page }) => page)
  const others = await childrenBesides(listed, 1, view, pages, options)
  const start = parted(
    words ?? head,
    await linksTo(posts, pages, names),
    furtherLinks(linksOf(view), pages, options),
  )
  return followedBy(start, await listingLinks(others, options.list === 'headings', pages))
}

/** The page of any other folder: its posts, and if it is a section, its other pages and the sections within it. */
async function contentsOf(view: FolderView, pages: Pages, options: FileOptions) {
  const { names, dated, posts, title, words, isSection } = view
  const others = isSection
    ? await childrenBesides(dated, Number.POSITIVE_INFINITY, view, pages, options)
    : []
  const contents = await entriesAmong(others, pages)
  if (!words && posts.length + contents.length === 0) return undefined
  return parted(
    words ?? new Gemtext().heading(title),
    await linksTo(contents, pages, names),
    await linksTo(posts, pages, names),
    furtherLinks(linksOf(view), pages, options),
  )
}

/** A folder's children, less those that are or hold one of `posts` at most `depth` levels down. */
async function childrenBesides(
  posts: Page[],
  depth: number,
  { names, folder, isSection }: FolderView,
  pages: Pages,
  { listOrder }: FileOptions,
): Promise<Page[]> {
  const taken = new Set<string | undefined>()
  for (const post of posts) {
    await pages.pause()
    const below = post.names.slice(names.length)
    if (below.length <= depth) taken.add(below[0])
  }
  const others: Page[] = []
  for (const child of (await folder?.children(listOrder)) ?? []) {
    await pages.pause()
    const { name } = child
    const isPart = isSection && (roleOfName(name) || TRANSLATED_INDEX.test(name))
    if (!taken.has(name) && !isPart) others.push(child)
  }
  return others
}

/** A folder's title, and what its `_index` has to say if the visitor may read that. */
export async function wordsOfFolder(
  page: Page,
  open: OpenPage,
  pages: Pages,
): Promise<{ title: string; words?: Shown }> {
  const source = page.isFolder ? await pages.part(page.names, '_index') : page
  const seen = source === page ? open : (await source?.peek())?.open
  const name = page.isFolder ? page.name : (page.names.at(-2) ?? '')
  const byName =
    name === '' && pages.tool.hasSections ? (pages.about.title ?? HOME) : titleOfFolder(name)
  if (!source || !seen) return { title: byName }
  const document = await bodyOf(source, seen, pages)
  const title = await seen.content.title()
  const hasHeading = title !== undefined || seen.content.isConverted
  return {
    title: title ?? byName,
    words: hasHeading ? document : parted(new Gemtext().heading(byName), document),
  }
}

/** The pages among a folder's children, and the folders that hold any which this visitor may know of. */
async function entriesAmong(children: Page[], pages: Pages): Promise<Entry[]> {
  const subfolders = new Subfolders(pages, 'pages')
  const entries: Entry[] = []
  for (const child of children) {
    await pages.pause()
    const entry = child.isFolder || child.isPage ? await entryOf(child) : undefined
    if (entry && !child.isFolder) entries.push(entry)
    else if (entry && (await subfolders.contentsOf(child)) === 'shown')
      entries.push({ ...entry, title: await titleOfSection(child, pages) })
  }
  return entries
}

async function titleOfSection(folder: Page, pages: Pages): Promise<string> {
  const own = await pages.indexOf(folder.names)
  return (await (await own?.peekForList())?.open?.content.title()) || titleOfFolder(folder.name)
}

function linksOf({ names, posts }: FolderView) {
  return { posts, feed: FEED, isFront: names.length === 0 }
}

/** The links below a list. `feed` is the URL of its feed. */
export function furtherLinks(
  {
    posts,
    feed,
    isFront,
    hasOwnTags,
  }: { posts: Entry[]; feed: string; isFront: boolean; hasOwnTags?: boolean },
  pages: Pages,
  { search }: FileOptions,
): Gemtext {
  const links = new Gemtext()
  if (posts.length > 0) links.link(feed, 'Atom feed')
  if (!hasOwnTags && posts.slice(0, 100).some(({ metadata }) => metadata?.tags.length))
    links.link(tagUrlOf('', pages), 'Tags')
  if (search && (isFront || posts.length > 0))
    links.link(`${pathToUrl(pages.base)}/${SEARCH}`, 'Search')
  return links
}
