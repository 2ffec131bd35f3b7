import { basename, dirname } from 'node:path'
import type { FileRecord } from '../content/file-record.ts'
import { ancestorsOf, isWithin } from '../disk/paths.ts'
import type { Hold } from '../generators/generator.ts'
import type { DiskLocation } from '../site/folder.ts'
import { isCapsuleFile } from '../site/map/own-pages.ts'
import { Drafts } from './drafts.ts'
import type { Mount } from './mounts.ts'
import type { PageRequest } from './page-request.ts'

/** Why no reader gets a page, in words for its author. A preview shows a draft, and never what is withheld. */
export interface Absence {
  withheld?: string | undefined
  draft?: string | undefined
}

/** A page that is being judged. */
export interface Subject {
  location: DiskLocation
  record: FileRecord | undefined
  /** It was met in the index, which then also knows what lies beside it. */
  isIndexed: boolean
  /** False for a name that may have no file, such as a feed's. */
  exists: boolean
}

export const BY_META_FILE = 'a .meta file answers for it'
const EXCLUDED = 'exclude names it'

/** Tells which pages are drafts, excluded, or kept back by their site's tool, for one request. */
export class Absences {
  readonly #request: PageRequest
  readonly #drafts: Drafts

  constructor(request: PageRequest) {
    this.#request = request
    this.#drafts = new Drafts(request)
  }

  async of({ location, record, isIndexed, exists }: Subject): Promise<Absence> {
    if (location.pathInfo !== undefined) return {}
    let draft: string | undefined
    for (const [mount, path] of this.#mountsAround(location)) {
      if (isExcludedBy(mount, path)) return { withheld: EXCLUDED }
      const map = exists ? await this.#request.mapOf(mount) : undefined
      const withheld = map?.reasonAgainst(path, location.isFolder)
      // A tool follows a symlink to a file that it would not publish where that lies.
      const isFollowed = mount === this.#request.mount && path !== location.path
      if (withheld && !isFollowed) return { withheld }
      draft ??= this.#reasonFor(map?.fileAt(path)?.placement ?? {})
    }
    return { draft: draft ?? (await this.#drafts.reasonFor(location, record, isIndexed)) }
  }

  /** Whether any file at this path would be withheld, whatever it held. */
  async excludes(location: DiskLocation): Promise<boolean> {
    for (const [mount, path] of this.#mountsAround(location)) {
      if (isExcludedBy(mount, path)) return true
      const { tool } = await this.#request.indexOf(mount)
      const isOwn = isCapsuleFile(basename(path), dirname(path) === mount.root)
      const paths = ancestorsOf(path).filter(
        (each) => each !== mount.root && isWithin(each, mount.root),
      )
      const isFolder = (each: string) => each !== path || location.isFolder
      if (paths.slice(Number(isOwn)).some((each) => tool.excludes(each, isFolder(each))))
        return true
    }
    return false
  }

  /** The request's own mount, and those within its folder, which are no way round what those keep back. */
  *#mountsAround({ path, realPath }: DiskLocation): Generator<[Mount, string]> {
    const { mount: own, host } = this.#request
    if (own.site.options.onlyFile !== undefined) return
    for (const each of path === realPath ? [path] : [path, realPath]) {
      if (isWithin(each, own.root)) yield [own, each]
      for (const mount of host?.around(each) ?? []) {
        if (!isWithin(own.root, mount.root) && mount.root !== each) yield [mount, each]
      }
    }
  }

  /** Whether every mount that has a say lets anyone read the source of a page. */
  async showsSource(location: DiskLocation): Promise<boolean> {
    for (const [mount, path] of this.#mountsAround(location)) {
      const isToolPage = (await this.#request.mapOf(mount))?.fileAt(path)?.metadata !== undefined
      if (!(mount.site.options.showsSources ?? !isToolPage)) return false
    }
    return true
  }

  #reasonFor({ draft, from, until }: Hold): string | undefined {
    const { dependencies } = this.#request
    if (draft !== undefined) return draft
    if (from !== undefined && dependencies.isAhead(from)) return 'its date is in the future'
    return until === undefined || dependencies.isAhead(until) ? undefined : 'it has expired'
  }
}

function isExcludedBy({ site, folder }: Mount, path: string): boolean {
  return site.options.isExcluded?.(folder.namesOf(path) ?? []) ?? false
}
