// The page of a folder that has no index of its own: its words, its posts, and what else it holds.
import type { Content } from '../app/replies/body.ts'
import { Gemtext } from '../gemtext/document.ts'
import { isPage, roleOfName } from '../pages/extensions.ts'
import type { OpenPage, Page } from '../pages/page.ts'
import type { Pages } from '../pages/pages.ts'
import { HOME, titleOfFolder } from '../pages/titles.ts'
import { pathToUrl, showPath } from '../protocol/path.ts'
import { TimeSlice } from '../protocol/timers.ts'
import { FEED } from './gemlog/atom-feed.ts'
import { type Entry, entryOf, linksTo, postsAmong } from './gemlog/gemlog.ts'
import { tagUrlOf } from './gemlog/tags.ts'
import { listing, listingHead } from './listing.ts'
import { SEARCH } from './made-names.ts'
import type { FileOptions } from './options.ts'
import { bodyOf } from './shown/body.ts'
import { partOn, partsOf } from './shown/page-parts.ts'
import { parted } from './shown/parted.ts'

const TRANSLATED_INDEX = /^_index\.[\w-]+\./

/** `page` is the folder, or its index if that has only front matter. */
export async function folderPage(
  page: Page,
  open: OpenPage,
  pages: Pages,
  options: FileOptions,
): Promise<Content | undefined> {
  const { listOrder, listHeader, gemlog = true } = options
  const names = page.isFolder ? page.names : page.names.slice(0, -1)
  const folder = page.isFolder ? page : await pages.folder(names)
  const inside = page.isFolder ? open : await folder?.peek()
  const note = typeof inside === 'object' ? await inside.listingNote() : undefined
  const list = options.list || note !== undefined
  const header = note || listHeader
  const dated = gemlog && typeof inside === 'object' ? ((await folder?.posts()) ?? []) : []
  const posts = await postsAmong(dated)
  const { title, words } = await wordsOfFolder(page, open, pages)
  // Its own tool would show what it holds, so that is no secret.
  const isSection = gemlog && (words !== undefined || pages.tool !== undefined)
  if (posts.length === 0 && !isSection && !list) return undefined

  const taken = new Set(
    (list
      ? posts.map((post) => post.page).filter((post) => post.names.length === names.length + 1)
      : dated
    ).map((post) => post.names[names.length]?.normalize()),
  )
  const children =
    (isSection || list) && typeof inside === 'object' ? await inside.children(listOrder) : []
  const others = children.filter(
    ({ name }) =>
      !taken.has(name) && !(isSection && (roleOfName(name) || TRANSLATED_INDEX.test(name))),
  )
  const contents = list ? [] : await contentsAmong(others, names, pages)
  if (!list && !words && posts.length + contents.length === 0) return undefined

  const parts = await partsOf(page, pages)
  const path = `${showPath([pages.base, ...names].join('/'))}/`
  const top = parted(
    await partOn(page, parts?.header, pages),
    words ??
      (list && (header || posts.length === 0)
        ? listingHead(path, header)
        : new Gemtext().heading(title)),
    await linksTo(contents, names),
    await linksTo(posts, names),
    await waysOn(posts, names, pages, options),
  )
  const footer = await partOn(page, parts?.footer, pages)
  return list ? listing(top, others, list === 'headings', footer) : parted(top, footer)
}

/** A folder's title, and what its `_index` has to say if the visitor may read that. */
export async function wordsOfFolder(
  page: Page,
  open: OpenPage,
  pages: Pages,
): Promise<{ title: string; words?: Gemtext }> {
  const source = page.isFolder ? await pages.part(page.names, '_index') : page
  const seen = source === page ? open : await source?.peek()
  const name = page.isFolder ? page.name : (page.names.at(-2) ?? '')
  const byName =
    name === '' && pages.tool ? ((await pages.about()).title ?? HOME) : titleOfFolder(name)
  if (!source || typeof seen !== 'object') return { title: byName }
  const { document } = await bodyOf(source, seen, pages)
  const title = await seen.contents.title()
  const hasHeading = title !== undefined || seen.contents.isMarkdown
  return {
    title: title ?? byName,
    words: hasHeading ? document : parted(new Gemtext().heading(byName), document),
  }
}

/** The pages among a folder's children, and the folders that hold any. */
async function contentsAmong(children: Page[], folder: string[], pages: Pages): Promise<Entry[]> {
  const sections = children.some(({ isFolder }) => isFolder)
    ? await pages.sectionsIn(folder)
    : undefined
  const entries: Entry[] = []
  const slice = new TimeSlice()
  for (const child of children) {
    if (slice.isDue) await slice.yield()
    const entry = (child.isFolder ? sections?.has(child.name) : isPage(child.name))
      ? await entryOf(child)
      : undefined
    if (entry)
      entries.push(child.isFolder ? { ...entry, title: await titleOfSection(child, pages) } : entry)
  }
  return entries
}

async function titleOfSection(folder: Page, pages: Pages): Promise<string> {
  const found = await pages.find({ names: folder.names, endsInSlash: true })
  const seen = await (found?.kind === 'file'
    ? found.page
    : await pages.part(folder.names, '_index')
  )?.peekForList()
  return (typeof seen === 'object' && (await seen.contents.title())) || titleOfFolder(folder.name)
}

async function waysOn(
  posts: Entry[],
  folder: string[],
  pages: Pages,
  { search }: FileOptions,
): Promise<Gemtext> {
  const links = new Gemtext()
  if (posts.length > 0) links.link(FEED, 'Atom feed')
  for (const { open } of posts.slice(0, 100)) {
    if (!(await open?.contents.metadata())?.tags.length) continue
    links.link(tagUrlOf('', pages), 'Tags')
    break
  }
  return search && (folder.length === 0 || posts.length > 0)
    ? links.link(`${pathToUrl(pages.base)}/${SEARCH}`, 'Search')
    : links
}
