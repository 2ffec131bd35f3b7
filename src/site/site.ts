import { resolve } from 'node:path'
import type { Params } from '../app/types.ts'
import { DEFAULT_INDEX } from '../content/extensions.ts'
import { Folder, type FolderOptions, type Restrictions } from './folder.ts'
import type { Homes } from './homes.ts'
import { locateSource } from './locate.ts'

export interface SiteOptions extends FolderOptions {
  indexNames?: readonly string[] | undefined
  readsMetaFiles?: boolean | undefined
  /** For text that is not Unicode. */
  codePage?: string | undefined
  /** The names that a folder may answer to with no such file, as its feed does. */
  madeNames?: readonly string[] | undefined
  /** The name of the tool that the site was written for, where that is not to be detected. */
  generator?: string | undefined
  /** Whether a path within the folder is kept back. */
  isExcluded?: ((names: readonly string[]) => boolean) | undefined
  /** Whether the source of a page is public. By default it is in a plain folder, and not in a tool's site. */
  showsSources?: boolean | undefined
  /** Links lead to each page's path in the folder, even where its tool gives it another address. */
  linksToFiles?: boolean | undefined
  /** No folder around this one may list it, or anything below its address. */
  forbidsListing?: boolean | undefined
  showsDrafts?: boolean | undefined
  takesUploads?: boolean | undefined
  /** No folder around this one may take uploads into it. */
  ownsUploads?: boolean | undefined
  /** The site is only the file of this name. */
  onlyFile?: string | undefined
}

/** What a handler serves from the disk: one site, or one for each user. */
export interface SiteSource {
  siteAt(params: Params): Site | undefined
  /** Where the parameters choose the site: the parameters of the site that a path on the disk lies in. */
  paramsOf?(diskPath: string): Params | undefined
  /** Where the sites belong to users: the folders that are theirs. */
  homes?: Homes
  /** Where the host may choose the site: what is served on one host. */
  onHost?(host: string): SiteSource
  readonly isByHost?: boolean
}

/** The site that a request is for. */
export function siteFor(source: SiteSource, c: { host: string; params: Params }): Site | undefined {
  return (source.onHost?.(c.host) ?? source).siteAt(c.params)
}

/** Where a folder was found to lie is believed for this long. */
export const ROOT_AGE_MS = 400

let sitesMade = 0

/** A folder as it is named in a program or a config, with the settings that decide what its pages are. */
export class Site implements SiteSource {
  readonly id = sitesMade++
  readonly root: string
  /** The names of a folder's own page. */
  readonly indexNames: readonly string[]
  readonly options: SiteOptions
  /** Goes up when the folder turns out to lie elsewhere, as after a deploy. */
  version = 0
  #kept: Folder | undefined
  #opened: { root: string | undefined; at: number } = { root: undefined, at: 0 }

  constructor(root: string, options: SiteOptions = {}) {
    this.root = resolve(root)
    this.indexNames = [options.indexNames ?? DEFAULT_INDEX].flat()
    this.options = options
  }

  siteAt(): Site {
    return this
  }

  open(restrictions?: Restrictions): Folder | undefined {
    const folder = Folder.open(this.root, this.options, restrictions)
    if (folder?.root !== this.#opened.root) this.version++
    this.#opened = { root: folder?.root, at: performance.now() }
    return folder
  }

  /** As `open`, for a build, which takes the folder as it first finds it. */
  openOnce(restrictions: Restrictions): Folder | undefined {
    if (this.#kept?.restrictions !== restrictions)
      this.#kept = this.open(restrictions)?.rememberFinds()
    return this.#kept
  }

  isCurrent(): boolean {
    return performance.now() - this.#opened.at < ROOT_AGE_MS
  }

  /** Whether anything lies at or below these segments, whatever the rules say of it. */
  async has(names: string[]): Promise<boolean> {
    const { onlyFile, holdsScripts, madeNames = [] } = this.options
    const folder = this.open()
    if (!folder || onlyFile !== undefined)
      return Boolean(folder && (holdsScripts || names.length === 0))
    const made = names.findIndex((name) => madeNames.includes(name))
    if (made !== -1) return this.has(names.slice(0, made))
    if (holdsScripts && (await folder.findFileOnTheWay(names))) return true
    const target = { names, endsInSlash: false }
    return (await locateSource(folder, target, this.indexNames)) !== undefined
  }
}
