import type { Stats } from 'node:fs'
import { join } from 'node:path'
import type { AnyContext } from '../app/types.ts'
import { startOfDay, type When } from '../content/dates.ts'
import { isPage } from '../content/extensions.ts'
import { PrioritySemaphore } from '../disk/mutex.ts'
import { isWithin, realPathSoFar } from '../disk/paths.ts'
import type { Profile } from '../generators/generator.ts'
import { pathToUrl, segmentsOf } from '../protocol/path.ts'
import { encodeUrl } from '../protocol/url-encoding.ts'
import { type DiskLocation, isServablePath } from '../site/folder.ts'
import { localPathOf } from '../site/local-path.ts'
import { type Located, locate, locateSource, type Target } from '../site/locate.ts'
import type { MappedList } from '../site/map/mapped.ts'
import { filesNamed } from '../site/name-index.ts'
import { filesOf, taggedIn } from '../site/published.ts'
import type { Site } from '../site/site.ts'
import type { SiteIndex } from '../site/site-index.ts'
import type { SiteTool } from '../site/site-tool.ts'
import type { Pause } from '../site/views.ts'
import { AccessCheck } from './access-check.ts'
import { type Mount, mountOf } from './mounts.ts'
import { Page } from './page.ts'
import { isBuild, PageRequest } from './page-request.ts'
import { Policy } from './policy.ts'

export interface FoundPage {
  kind: Located['kind']
  page: Page
  stats: Stats
  /** It was found at the address that its site's tool gives it, and not by its path. */
  isPlaced?: boolean
}

const MAX_MADE_AT_ONCE = 4
const makers = new WeakMap<SiteIndex, PrioritySemaphore>()

/** The path of a request below its mount. */
export function targetOf({ place, offset }: AnyContext): Target {
  const path = place.slice(offset)
  return { names: segmentsOf(path), endsInSlash: path.endsWith('/') }
}

export function addressOfTarget({ names, endsInSlash }: Target): string {
  // A slash within a name must not pass for one between two.
  const path = names.map((name) => `/${name.replaceAll('/', '\0')}`).join('')
  return endsInSlash || path === '' ? `${path}/` : path
}

/** A site's pages as one request finds them. It is the only way from a URL to the disk. */
export class Pages {
  readonly request: PageRequest
  /** To be awaited between the steps of long work. It throws once the reader has left. */
  readonly pause: Pause
  readonly #check: AccessCheck

  private constructor(mount: Mount, c: AnyContext | undefined) {
    this.request = new PageRequest(mount, c)
    this.pause = this.request.pause
    this.#check = new AccessCheck(this.request)
  }

  /** For the handler that serves the site. Gives nothing while its folder is missing. */
  static served(site: Site, c: AnyContext): Pages | undefined {
    const { onlyFile, holdsScripts } = site.options
    const isWholePath = onlyFile !== undefined && !holdsScripts
    const path = isWholePath ? c.place : c.place.slice(0, c.offset)
    const mount = mountOf({ site, path, origin: c.origin }, Policy.of(c).restrictions, isBuild(c))
    return mount && new Pages(mount, c)
  }

  /** For anything else that tells of a site's pages, which are taken to be served at `path`. */
  static seen(site: Site, c: AnyContext | undefined, path: string): Pages | undefined {
    const mount = mountOf({ site, path, origin: undefined }, Policy.of(c).restrictions)
    return mount && new Pages(mount, c)
  }

  /** Where the site is served, as a normal path. */
  get base(): string {
    return this.request.mount.path
  }

  /** The tool that the site was written for, if any. It is known once a page has been looked for. */
  get tool(): SiteTool {
    return this.request.index.tool
  }

  /** What the config of that tool says of the whole site. */
  get about(): Pick<Profile, 'title' | 'author' | 'lang' | 'url'> {
    return this.tool.found?.profile ?? {}
  }

  /** Whether the request came by the web mirror, which shows more than gemtext can say. */
  get isForWeb(): boolean {
    return this.request.c?.exchange.isFromWeb ?? false
  }

  /** Runs work that makes a page. Of one user's pages only a few are made at once, so that they hold little memory and leave others their turn. */
  withPermit<T>(work: () => Promise<T>): Promise<T> {
    const { index, mount } = this.request
    if (!mount.site.options.user) return work()
    const permits = makers.get(index) ?? new PrioritySemaphore(MAX_MADE_AT_ONCE)
    makers.set(index, permits)
    return permits.withPermit(async () => {
      await this.pause()
      return work()
    })
  }

  /** Whether a folder's files may be listed. A mount within it, or at its address, can forbid that. */
  mayList(folder: Page): boolean {
    const { mount: own, host } = this.request
    const address = [own.path, ...folder.names, ''].join('/')
    const forbids = ({ site, root, path }: Mount) =>
      site.options.forbidsListing &&
      ((isWithin(folder.realPath, root) && !isWithin(own.root, root)) ||
        (path.length > own.path.length && address.startsWith(`${path}/`)))
    return !host?.all(folder.realPath).some(forbids)
  }

  /** Whether a day has yet to begin anywhere on Earth. */
  isInFuture(date: When): boolean {
    return this.request.dependencies.isAhead(startOfDay(date))
  }

  /** What a URL leads to. */
  async find(target: Target): Promise<FoundPage | undefined> {
    await this.request.ready()
    const { folder, site } = this.request.mount
    const { onlyFile } = site.options
    if (onlyFile === undefined)
      return (
        this.#placedAt(target) ?? this.#published(await locate(folder, target, site.indexNames))
      )
    const found = folder.inspect(join(folder.root, onlyFile))
    return this.#pageAt(found && { kind: 'file', found })
  }

  /** As `find`, but a folder is taken to have been asked for with its slash. */
  async findSource(target: Target): Promise<FoundPage | undefined> {
    await this.request.ready()
    const { folder, site } = this.request.mount
    return (
      this.#placedAt(target) ?? this.#published(await locateSource(folder, target, site.indexNames))
    )
  }

  /** The list that the site's tool makes at a URL. */
  async listAt(target: Target): Promise<MappedList | undefined> {
    await this.request.ready()
    return this.request.map?.listAt(addressOfTarget(target))
  }

  /** The page whose rules are those of a list: its head, or else its folder, or else its address. */
  pageOfList({ head, diskFolder, address }: MappedList): Page | undefined {
    const path = head?.path ?? diskFolder
    const found = path === undefined ? undefined : this.request.mount.folder.inspect(path)
    if (found) return new Page(found, this.#check, found.stats)
    return this.absent({ names: segmentsOf(address), endsInSlash: true })
  }

  urlOf(address: string): string {
    return pathToUrl(this.base + address)
  }

  /** A URL that an author has typed, in which a first slash stands for the site's root. */
  urlFromRoot(url: string): string {
    return encodeUrl(url.replace(/^\/(?!\/)/, () => this.urlOf('/')))
  }

  /** The folder at this path in the site. */
  async folder(names: string[]): Promise<Page | undefined> {
    await this.request.ready()
    const found = await this.request.mount.folder.find(names)
    return found?.isFolder ? new Page(found, this.#check, found.stats) : undefined
  }

  /** The `_index`, `_header` or `_footer` of the folder at this path. */
  async part(names: string[], role: string): Promise<Page | undefined> {
    await this.request.ready()
    const { folder, site } = this.request.mount
    const target = { names: [...names, role], endsInSlash: false }
    const found = site.options.onlyFile
      ? undefined
      : this.#pageAt(await locate(folder, target, site.indexNames))
    return found?.kind === 'file' && isPage(found.page.name) ? found.page : undefined
  }

  /** The page that speaks for the folder at this path: its index, or else its `_index`. */
  async indexOf(names: string[]): Promise<Page | undefined> {
    const found = await this.find({ names, endsInSlash: true })
    return found?.kind === 'file' ? found.page : this.part(names, '_index')
  }

  /** The pages and files that a link on a page in the folder `from` may mean by a name, the nearest to `near` first. */
  async named(link: string, from: string[], near: string[]): Promise<Page[]> {
    const { folder } = this.request.mount
    const files = await filesNamed(await this.request.wholeIndex(), link, near, this.pause)
    // A user's file must not catch a link on anyone else's page.
    const homes = [undefined, folder.homeOf(join(folder.root, ...from))]
    return files
      .filter(({ path }) => homes.includes(folder.homeOf(path)))
      .map((file) => this.pageOf(file))
  }

  /** The pages that have the tag with this slug, or else any tag, newest first. */
  async tagged(slug?: string): Promise<Page[]> {
    const { all, bySlug } = await taggedIn(await this.request.wholeIndex(), this.pause)
    return (slug === undefined ? all : (bySlug.get(slug) ?? [])).map((file) => this.pageOf(file))
  }

  /** All the site's pages. Each has rules of its own. */
  async everyPage(): Promise<Page[]> {
    const { files } = await filesOf(await this.request.wholeIndex(), this.pause)
    return files.filter(({ metadata }) => metadata).map((file) => this.pageOf(file))
  }

  /** The index, which holds every file whatever its rules. What is shown of one must come from `pageOf`. */
  async withoutAccessCheck(): Promise<SiteIndex> {
    await this.request.ready()
    return this.request.wholeIndex()
  }

  /** The page of a file that was met in the index. */
  pageOf(location: DiskLocation): Page {
    return new Page(location, this.#check, 'index')
  }

  /** The page at a place where there may be no file. */
  pageFor(location: DiskLocation): Page {
    return new Page(location, this.#check, 'name')
  }

  /** A page that has no file. Rules may name it all the same, as they do a feed or a page that has gone. */
  absent({ names }: Target): Page | undefined {
    if (!isServablePath(names)) return undefined
    const { folder } = this.request.mount
    const path = join(folder.root, ...names)
    const resolved = realPathSoFar(path)
    // A symlink that may not be followed gives the page no other name.
    const realPath = folder.reaches(path, resolved) ? resolved : path
    return this.pageFor({ path, realPath, isFolder: false })
  }

  /** Where a link on the page at `from` leads, if that is within this site. */
  targetOfLink(link: string, from: string): Target | undefined {
    const path = localPathOf(link, from, this.request.c)
    if (path === undefined || !`${path}/`.startsWith(`${this.base}/`)) return undefined
    return { names: segmentsOf(path.slice(this.base.length)), endsInSlash: path.endsWith('/') }
  }

  /** The script on a URL's way, and how many of its segments name it. The last folder on the way may have one called `indexName`. */
  async findScript(target: Target, indexName?: string) {
    const { folder, site, root } = this.request.mount
    const found =
      site.options.onlyFile === undefined
        ? await folder.findFileOnTheWay(target.names, indexName)
        : { file: { path: join(folder.root, site.options.onlyFile), realPath: root }, depth: 0 }
    if (!found) return undefined
    const { file, depth } = found
    const rest = target.names.slice(depth).map((name) => `/${name.replaceAll('/', '\0')}`)
    const pathInfo = rest.join('') + (target.endsInSlash ? '/' : '')
    const location = { path: file.path, realPath: file.realPath, isFolder: false, pathInfo }
    const isExecutable = !('stats' in file) || (file.stats.mode & 0o111) !== 0
    return { page: this.pageFor(location), depth, isExecutable, isIndex: 'isIndex' in found }
  }

  /** Every mount of the host that may serve a file, beginning with this one. */
  async mountsFor(realPath: string): Promise<Mount[]> {
    await this.request.ready()
    return this.#check.addresses.allMounts(realPath)
  }

  #placedAt(target: Target): FoundPage | undefined {
    const file = this.request.map?.at(addressOfTarget(target))
    const found = file && this.request.mount.folder.inspect(file.path)
    const page = found?.isFolder === false ? this.#pageAt({ kind: 'file', found }) : undefined
    return page && { ...page, isPlaced: true }
  }

  /** What the site's tool withholds is as good as absent, so its path may be another page's old address. */
  #published(located: Located | undefined): FoundPage | undefined {
    const { path = '', isFolder = false } = located?.found ?? {}
    return located && this.request.map?.reasonAgainst(path, isFolder)
      ? undefined
      : this.#pageAt(located)
  }

  #pageAt(located: Located | undefined): FoundPage | undefined {
    if (!located) return undefined
    const { kind, found } = located
    return { kind, page: new Page(found, this.#check, found.stats), stats: found.stats }
  }
}
