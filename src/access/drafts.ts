import { dirname } from 'node:path'
import { FileContent } from '../content/content.ts'
import { asPageName, isMarkdown, isPage, PAGE_EXTENSIONS } from '../content/extensions.ts'
import type { FileRecord } from '../content/file-record.ts'
import { ancestorsOf, childPath, isWithin } from '../disk/paths.ts'
import { DRAFTS_FOLDER } from '../generators/conventions.ts'
import type { DiskLocation } from '../site/folder.ts'
import type { PageRequest } from './page-request.ts'

const SECTION_INDEXES = PAGE_EXTENSIONS.map((extension) => `_index${extension}`)

/** How much of a folder its index keeps back. */
type DraftScope = 'all' | 'attachments' | 'none'

/** Tells which files are drafts, for one request. */
export class Drafts {
  readonly #request: PageRequest
  /** A list asks about the same folder for each of its pages. */
  readonly #scopes = new Map<string, DraftScope>()

  constructor(request: PageRequest) {
    this.#request = request
  }

  /** Why a file is a draft: by its front matter, by lying in `_drafts`, or by belonging to a page or a section that is one. */
  async reasonFor(
    location: DiskLocation,
    record: FileRecord | undefined,
    isIndexed: boolean,
  ): Promise<string | undefined> {
    const { path, realPath, isFolder, pathInfo } = location
    if (pathInfo !== undefined) return undefined
    const { folder } = this.#request.mount
    const isInDrafts = (each: string) =>
      each.includes(DRAFTS_FOLDER) && folder.namesOf(each)?.includes(DRAFTS_FOLDER)
    if (isInDrafts(path) || isInDrafts(realPath)) return `it lies in ${DRAFTS_FOLDER}`
    // A symlink of any name may lead to a page.
    const asPage = isFolder ? undefined : (asPageName(path) ?? asPageName(realPath))
    const own = asPage && record && (await this.#ownReason({ path: asPage, realPath }, record))
    if (own) return own

    const innermost = isFolder ? realPath : dirname(realPath)
    for (const around of isWithin(innermost, folder.root) ? ancestorsOf(innermost) : []) {
      if (around === folder.root || this.#isContentRoot(around)) break
      const scope = this.#scopes.get(around) ?? (await this.#readScope(around, isIndexed))
      this.#scopes.set(around, scope)
      if (scope === 'none') continue
      const isAttached = isFolder ? around === realPath : !isPage(path) && !isPage(realPath)
      if (scope === 'all' || isAttached) return 'it belongs to a draft'
    }
    return undefined
  }

  /** A front page that is a draft keeps no other page back. */
  #isContentRoot(folder: string): boolean {
    const { tool } = this.#request.index
    return Boolean(tool.ruling?.profile.content.includes(tool.sitePathOf(folder)))
  }

  async #ownReason(page: { path: string; realPath: string }, record: FileRecord | undefined) {
    const { index: site, dependencies } = this.#request
    const { isDraft, doubt, expires } = await new FileContent(page, { site, record }).metadata()
    if (isDraft) return doubt ?? 'it is a draft'
    const hasExpired = expires && !dependencies.isAhead(Date.parse(expires.time ?? expires.day))
    return hasExpired ? 'it has expired' : undefined
  }

  async #readScope(folder: string, isIndexed: boolean): Promise<DraftScope> {
    const { mount, index } = this.#request
    const hasDraft = (names: readonly string[]) => {
      for (const name of names) {
        // A tool that has bundles tells for itself what belongs to its pages, in each language.
        if (index.tool.ruling?.generator.hasPageBundles && isMarkdown(name)) continue
        if (isIndexed && index.lacks(folder, name)) continue
        const found = mount.folder.inspect(childPath(folder, name))
        if (found) return this.#ownReason(found, index.recordOf(found.realPath, found.stats))
      }
      return undefined
    }
    if (await hasDraft(SECTION_INDEXES)) return 'all'
    if (!(await hasDraft(mount.site.indexNames))) return 'none'
    return index.tool.hasPageBundles ? 'all' : 'attachments'
  }
}
