// Walks over a site, for whatever is about more than one page. Nothing here has been judged by any rule.

import { ignoreAbsent } from '../disk/errors.ts'
import { GeminiError } from '../protocol/gemini-error.ts'
import { sharedSlice } from '../runtime/shared-slice.ts'
import { type Child, childrenOf } from './children.ts'
import { Contents } from './contents.ts'
import { dateInPath, instantOf, splitDate, type When } from './dates.ts'
import { isMarkdown, isPage, roleOfName, stemOf } from './extensions.ts'
import type { Metadata } from './metadata.ts'
import type { Mount } from './mounts.ts'
import type { DiskLocation } from './names.ts'
import { Recent } from './recent.ts'
import { isMachinery } from './toolset.ts'

export const MAX_FILES = 100_000
const MAX_DEPTH = 32
const READ_AT_ONCE = 8
const DATE_FOLDER = /^(\d\d|(19|20)\d\d(-\d\d)?)$/

export interface Listed {
  location: DiskLocation
  /** Its path within the site. */
  names: string[]
  contents: Contents
  /** Only a page has these. */
  version?: string | undefined
  metadata?: Metadata | undefined
  date?: When | undefined
}

export interface Catalogue {
  files: Listed[]
  /** The entries that were looked at. It is over `MAX_FILES` if there were more. */
  size: number
}

const catalogues = new Recent<Catalogue>()

/** For when a folder is known to have changed. */
export function forgetCatalogues(): void {
  catalogues.forget()
}

/** Every file of a site. */
export function filesOf(mount: Mount): Promise<Catalogue> {
  const { root } = mount.folder
  return catalogues.get(`${mount.site.id} ${root}`, () =>
    new Walk(mount, () => 'all').from({ path: root, realPath: root, isFolder: true }),
  )
}

/** A folder's dated pages, newest first. They may each have a folder, or lie in folders for years and months. */
export function postsOf(mount: Mount, folder: DiskLocation): Promise<Catalogue> {
  return catalogues.get(`${mount.site.id} posts ${folder.path}`, async () => {
    const reach: WalkDepth = ({ name, path }) =>
      isDateFolder(name) || /\/_(posts|drafts)(\/|$)/.test(path) ? 'all' : 'index'
    const { files, size } = await new Walk(mount, reach).from(folder)
    const isOwn = ({ location }: Listed) => roleOfName(location.path.slice(folder.path.length + 1))
    return { files: newestFirst(files.filter((file) => file.date && !isOwn(file))), size }
  })
}

export function isDateFolder(name: string): boolean {
  return DATE_FOLDER.test(name) || splitDate(name) !== undefined
}

/** Those with no date come last. Of two on one day with no time, the later name is the newer. */
export function newestFirst(files: Listed[]): Listed[] {
  const keyed = files.map((file) => ({
    file,
    key: file.date ? file.date.day + instantOf(file.date) : '',
  }))
  return keyed
    .sort((a, b) => Number(a.key > b.key) - Number(a.key < b.key))
    .map(({ file }) => file)
    .reverse()
}

/** How much of an inner folder is wanted. */
type WalkDepth = (folder: Child) => 'all' | 'index'

class Walk {
  readonly #mount: Mount
  readonly #reach: WalkDepth
  readonly #catalogue: Catalogue = { files: [], size: 0 }
  readonly #entered = new Set<string>()

  constructor(mount: Mount, reach: WalkDepth) {
    this.#mount = mount
    this.#reach = reach
  }

  async from(folder: DiskLocation, depth = 0): Promise<Catalogue> {
    this.#entered.add(folder.realPath)
    const children = await this.#childrenOf(folder)
    const gemtextStems = new Set(
      children.map(({ name }) => (isMarkdown(name) ? undefined : stemOf(name))),
    )
    // A Markdown page's URL would lead to the gemtext page of the same name.
    const files = children.filter(
      ({ name, isFolder }) => !isFolder && !(isMarkdown(name) && gemtextStems.has(stemOf(name))),
    )
    for (const child of children.filter(({ isFolder }) => isFolder)) {
      if (++this.#catalogue.size > MAX_FILES || depth >= MAX_DEPTH) break
      await sharedSlice()
      if (this.#mayEnter(child))
        await (this.#reach(child) === 'all' ? this.from(child, depth + 1) : this.#addIndexOf(child))
    }
    await this.#add(files)
    return this.#catalogue
  }

  /** A symlink may lead back up, or to a folder that has been walked already. */
  #mayEnter({ name, realPath }: Child): boolean {
    return !isMachinery(name) && !this.#entered.has(realPath)
  }

  async #addIndexOf(folder: Child): Promise<void> {
    // Jekyll counts the posts of each category as the site's.
    const posts = this.#mount.folder.inspect(`${folder.path}/_posts`)
    if (posts?.stats.isDirectory() && !this.#entered.has(posts.realPath))
      await this.from({ path: posts.path, realPath: posts.realPath, isFolder: true }, 2)
    for (const name of this.#mount.site.index) {
      const entry = this.#mount.folder.inspect(`${folder.path}/${name}`)
      if (entry?.stats.isFile())
        return this.#add([{ path: entry.path, realPath: entry.realPath, isFolder: false }])
    }
    // A site in several languages has one for each, as index.en.md.
    const children = await this.#childrenOf(folder)
    this.#catalogue.size += children.length
    await this.#add(
      children.filter(({ name, isFolder }) => !isFolder && /^index\.[\w-]+\./.test(name)),
    )
  }

  /** One that cannot be listed is passed over. */
  async #childrenOf(folder: DiskLocation): Promise<Child[]> {
    const children = childrenOf(this.#mount.folder, folder)
    return (
      (await children.catch((error) =>
        error instanceof GeminiError ? undefined : ignoreAbsent(error),
      )) ?? []
    )
  }

  /** A read takes several turns of the event loop, so a few are made together. */
  async #add(locations: DiskLocation[]): Promise<void> {
    for (
      let at = 0;
      at < locations.length && this.#catalogue.size <= MAX_FILES;
      at += READ_AT_ONCE
    ) {
      await sharedSlice()
      const files = await Promise.all(
        locations.slice(at, at + READ_AT_ONCE).map((location) => this.#listed(location)),
      )
      this.#catalogue.files.push(...files)
      this.#catalogue.size += files.length
    }
  }

  async #listed(location: DiskLocation): Promise<Listed> {
    const { folder, site } = this.#mount
    const names = folder.namesOf(location.path) ?? []
    const contents = new Contents(location, { codePage: site.options.codePage, root: folder.root })
    const metadata = isPage(location.path) ? await contents.metadata() : undefined
    return {
      location,
      names,
      contents,
      metadata,
      date: metadata && dateOf(names, metadata),
      version: metadata && contents.version(),
    }
  }
}

/** A part of other pages has none, and nor has the index of a year or a month. */
export function dateOf(names: string[], metadata: Metadata): When | undefined {
  const role = roleOfName(names.at(-1) ?? '')
  if (role?.startsWith('_')) return undefined
  const own =
    role && DATE_FOLDER.test(names.at(-2) ?? '') ? [] : names.slice(0, role ? -1 : undefined)
  return metadata.date ?? dateInPath(own) ?? dateInPath(`${metadata.permalinks[0]}/`.split('/'))
}
