import type { Stats } from 'node:fs'
import { join } from 'node:path'
import type { AnyContext } from '../app/types.ts'
import { isWithin, realPathSoFar } from '../disk/paths.ts'
import { GeminiError } from '../protocol/gemini-error.ts'
import { segmentsOf } from '../protocol/path.ts'
import { type Catalogue, filesOf, type Listed, newestFirst } from './catalogue.ts'
import { configOf } from './contents.ts'
import { siteFieldsIn } from './conversion.ts'
import { destinationOf } from './destination.ts'
import { isPage } from './extensions.ts'
import { Folder, isServableName } from './folder.ts'
import { localPathOf } from './links.ts'
import { type Location, locate, locateSource, type Target } from './locate.ts'
import { type Mount, mountOf } from './mounts.ts'
import { filesNamed } from './name-index.ts'
import { Page, type Viewpoint } from './page.ts'
import type { Site } from './site.ts'
import { Slot } from './slot.ts'
import { Survey } from './survey.ts'
import { type Tool, toolOf } from './toolset.ts'

export interface Found {
  kind: Location['kind']
  page: Page
  stats: Stats
}

/** The path of a request below its mount. */
export function targetOf({ place, offset }: AnyContext): Target {
  const path = place.slice(offset)
  return { names: segmentsOf(path), endsInSlash: path.endsWith('/') }
}

/** A site's pages as one request finds them. It is the only way from a URL to the disk. */
export class Pages {
  readonly #from: Viewpoint
  #tool: [Tool | undefined] | undefined
  #files: Promise<Catalogue> | undefined

  private constructor(mount: Mount, c: AnyContext | undefined) {
    let survey: Promise<Survey> | undefined
    this.#from = {
      mount,
      c,
      survey() {
        survey ??= Survey.of(mount, c)
        return survey
      },
    }
  }

  /** For the handler that serves the site. Gives nothing while its folder is missing. */
  static served(site: Site, c: AnyContext): Pages | undefined {
    const { onlyFile, holdsScripts } = site.options
    const isWholePath = onlyFile !== undefined && !holdsScripts
    const mount = mountOf(site, isWholePath ? c.place : c.place.slice(0, c.offset), c.origin)
    return mount && new Pages(mount, c)
  }

  /** For anything else that tells of a site's pages, which are taken to be served at `path`. */
  static seen(site: Site, c: AnyContext | undefined, path: string): Pages | undefined {
    const mount = mountOf(site, path)
    return mount && new Pages(mount, c)
  }

  /** Where the site is served, as a normal path. */
  get base(): string {
    return this.#from.mount.path
  }

  /** The tool that the site was written for, if any. */
  get tool(): Tool | undefined {
    this.#tool ??= [toolOf(this.#from.mount.folder.root)]
    return this.#tool[0]
  }

  /** What the config of that tool says of the whole site. */
  async about(): Promise<{ title: string | undefined; author: string | undefined }> {
    const fields = await siteFieldsIn(configOf(this.#from.mount.folder.root))
    return { title: fields['site.title'] ?? fields['site.name'], author: fields['site.author'] }
  }

  /** What a URL leads to. */
  async find(target: Target): Promise<Found | undefined> {
    const { folder, site } = this.#from.mount
    const { onlyFile } = site.options
    if (onlyFile === undefined) return this.#found(await locate(folder, target, site.index))
    const entry = folder.inspect(join(folder.root, onlyFile))
    return this.#found(entry && { kind: 'file', entry })
  }

  /** As `find`, but a folder is taken to have been asked for with its slash. */
  async findSource(target: Target): Promise<Found | undefined> {
    const { folder, site } = this.#from.mount
    return this.#found(await locateSource(folder, target, site.index))
  }

  /** The folder at this path in the site. */
  async folder(names: string[]): Promise<Page | undefined> {
    const entry = await this.#from.mount.folder.find(names)
    return entry?.stats.isDirectory() ? this.#found({ kind: 'folder', entry })?.page : undefined
  }

  /** The `_index`, `_header` or `_footer` of the folder at this path. */
  async part(names: string[], role: string): Promise<Page | undefined> {
    const found = await this.find({ names: [...names, role], endsInSlash: false })
    return found?.kind === 'file' && isPage(found.page.name) ? found.page : undefined
  }

  /** The pages and files that a link on the page at `from` may mean by a name, the likeliest first. */
  async named(link: string, from: string[]): Promise<Page[]> {
    return (await filesNamed(await this.#catalogue(), link, from)).map((file) => this.pageOf(file))
  }

  /** The pages that have a tag that `isWanted`, newest first. */
  async tagged(isWanted: (tag: string) => boolean): Promise<Page[]> {
    const { files } = await this.#catalogue()
    return newestFirst(files.filter(({ metadata }) => metadata?.tags.some(isWanted))).map((file) =>
      this.pageOf(file),
    )
  }

  /** The names of the folders within this one that have a page somewhere below them. */
  async sectionsIn(folder: string[]): Promise<Set<string | undefined>> {
    const isBelow = ({ names, metadata }: Listed) =>
      metadata && !metadata.isDraft && folder.every((name, at) => name === names[at])
    return new Set(
      (await this.#catalogue()).files
        .filter(isBelow)
        .map(({ names }) => names[folder.length]?.normalize()),
    )
  }

  /** Every file, whatever its rules. Only to be indexed: what is shown of one must come from `pageOf`. */
  withoutAccessCheck(): Promise<Catalogue> {
    return this.#catalogue()
  }

  pageOf({ location }: Listed): Page {
    return new Page(location, this.#from, true)
  }

  /** Where a link on the page at `from` leads, if that is within this site. */
  targetOfLink(link: string, from: string): Target | undefined {
    const path = localPathOf(link, from, this.#from.c)
    if (path === undefined || !`${path}/`.startsWith(`${this.base}/`)) return undefined
    return { names: segmentsOf(path.slice(this.base.length)), endsInSlash: path.endsWith('/') }
  }

  /** The script on a URL's way, and how many of its segments name it. */
  async findScript(target: Target) {
    const { folder, site, root } = this.#from.mount
    const found =
      site.options.onlyFile === undefined
        ? await folder.findFileOnTheWay(target.names)
        : { entry: { path: join(folder.root, site.options.onlyFile), realPath: root }, depth: 0 }
    if (!found) return undefined
    const { entry, depth } = found
    const rest = target.names.slice(depth).map((name) => `/${name.replaceAll('/', '\0')}`)
    const pathInfo = rest.join('') + (target.endsInSlash ? '/' : '')
    const location = { path: entry.path, realPath: entry.realPath, isFolder: false, pathInfo }
    const isExecutable = !('stats' in entry) || (entry.stats.mode & 0o111) !== 0
    return { page: new Page(location, this.#from), depth, isExecutable }
  }

  /** A page that has no file. Rules may name it all the same, as they do a feed or one that has gone. */
  absent({ names }: Target): Page | undefined {
    if (!names.every(isServableName)) return undefined
    const path = join(this.#from.mount.folder.root, ...names)
    return new Page({ path, realPath: realPathSoFar(path), isFolder: false }, this.#from)
  }

  /**
   * Where an upload goes. A new page is given `extension` if its name has none. It throws a 50 for any
   * place that could not then be served.
   */
  async slotFor(target: Target, extension: string): Promise<Slot> {
    const { mount } = this.#from
    const { needsWorldReadable } = mount.folder
    // Whatever reads may follow, a write never leaves the root.
    const folder = new Folder(mount.folder.root, {})
    const find = () => destinationOf(folder, target, { index: mount.site.index, extension })
    const destination = await find()
    const { path, realPath } = destination
    if (destination.existing && needsWorldReadable && !mount.folder.inspect(path))
      throw new GeminiError(50, 'Nothing can be saved at this address')
    // A folder within this one that has its own rules for uploads decides for itself who may write.
    const isTaken = ({ site, root }: Mount) =>
      site.options.ownsUploads &&
      root !== realPath &&
      isWithin(realPath, root) &&
      !isWithin(folder.root, root)
    const mounts = (await this.#from.survey()).names.mountsAround(realPath)
    if (mounts.some(isTaken)) throw new GeminiError(50, 'This page has another address for uploads')
    for (const other of mounts) {
      if (!(await standsBefore(other, mount, target))) continue
      throw new GeminiError(
        50,
        'Readers get this address from another folder, which takes no uploads',
      )
    }
    return new Slot(new Page({ path, realPath, isFolder: false }, this.#from), {
      folder,
      destination,
      find,
      needsWorldReadable,
    })
  }

  #catalogue(): Promise<Catalogue> {
    this.#files ??= filesOf(this.#from.mount)
    return this.#files
  }

  #found(location: Location | undefined): Found | undefined {
    if (!location) return undefined
    const { path, realPath, stats } = location.entry
    const page = new Page({ path, realPath, isFolder: stats.isDirectory() }, this.#from)
    return { kind: location.kind, page, stats }
  }
}

/** Whether a mount further down the URL would answer readers, who then never see what `own` has there. */
async function standsBefore(
  { path, site }: Mount,
  own: Mount,
  { names }: Target,
): Promise<boolean> {
  if (!path.startsWith(`${own.path}/`)) return false
  const between = segmentsOf(path.slice(own.path.length))
  if (!between.every((name, at) => name === names[at])) return false
  return site.has(names.slice(between.length))
}
