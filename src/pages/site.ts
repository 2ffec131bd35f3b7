import { resolve } from 'node:path'
import { type Traits, withTraits } from '../app/routing/traits.ts'
import type { Handler, Params } from '../app/types.ts'
import { answeringDiskErrors } from './disk-errors.ts'
import { DEFAULT_INDEX } from './extensions.ts'
import { Folder, type FolderOptions } from './folder.ts'
import { locateSource } from './locate.ts'

export interface SiteOptions extends FolderOptions {
  index?: readonly string[] | undefined
  readsMetaFiles?: boolean | undefined
  /** For text that is not Unicode. */
  codePage?: string | undefined
  /** The names that a folder may answer to with no such file, as its feed does. */
  madeNames?: readonly string[] | undefined
  showsDrafts?: boolean | undefined
  takesUploads?: boolean | undefined
  /** No folder around this one may take uploads into it. */
  ownsUploads?: boolean | undefined
  /** It serves only the file of this name. */
  onlyFile?: string | undefined
}

/** What a handler serves from the disk. Rules on its paths then cover those pages under any others. */
export interface Source {
  siteAt(params: Params): Site | undefined
  /** Where the parameters choose the site: those of the site that a path on the disk lies in. */
  paramsOf?(diskPath: string): Params | undefined
}

let sitesMade = 0

/** A folder, with the settings that decide what its pages are. */
export class Site implements Source {
  readonly id = sitesMade++
  readonly root: string
  readonly index: readonly string[]
  readonly options: SiteOptions

  constructor(root: string, options: SiteOptions = {}) {
    this.root = resolve(root)
    this.index = [options.index ?? DEFAULT_INDEX].flat()
    this.options = options
  }

  siteAt(): Site {
    return this
  }

  open(): Folder | undefined {
    return Folder.open(this.root, this.options)
  }

  /** Whether anything is served at or below these segments. */
  async has(names: string[]): Promise<boolean> {
    const { onlyFile, holdsScripts, madeNames = [] } = this.options
    const folder = this.open()
    if (!folder || onlyFile !== undefined)
      return Boolean(folder && (holdsScripts || names.length === 0))
    const made = names.findIndex((name) => madeNames.includes(name))
    if (made !== -1) return this.has(names.slice(0, made))
    if (holdsScripts && (await folder.findFileOnTheWay(names))) return true
    return (await locateSource(folder, { names, endsInSlash: false }, this.index)) !== undefined
  }
}

/** Makes a handler that serves from the disk known as one. */
export function servingFrom(source: Source, traits: Traits, handler: Handler): Handler {
  const serve = answeringDiskErrors((c, next) =>
    // Run on behalf of a page's other name, it would answer with that same page, and so on for ever.
    c.place === c.exchange.request.path ? handler(c, next) : undefined,
  )
  const has: Traits['has'] = async (names, params) =>
    (await source.siteAt(params)?.has(names)) ?? false
  return Object.assign(withTraits({ has, ...traits }, serve), { source })
}

export function sourceOf(handler: Handler): Source | undefined {
  return (handler as { source?: Source }).source
}
