import type { Page } from '../access/page.ts'
import type { Pages } from '../access/pages.ts'
import { isToolFolder } from '../generators/conventions.ts'
import { GeminiError } from '../protocol/gemini-error.ts'

/** A folder has something that the visitor may know of, or only what is withheld, or nothing at all. */
type Contents = 'shown' | 'withheld' | 'empty'

/** Tells what a link to a folder would lead to, so that a list names none whose pages are all withheld. */
export class Subfolders {
  readonly #pages: Pages
  readonly #counts: 'pages' | 'files'
  /** By real path, since symlinks may lead to one folder many times, and in circles. */
  readonly #known = new Map<string, Contents>()

  constructor(pages: Pages, counts: 'pages' | 'files') {
    this.#pages = pages
    this.#counts = counts
  }

  async contentsOf(folder: Page): Promise<Contents> {
    const known = this.#known.get(folder.realPath)
    if (known) return known
    if (this.#counts === 'pages' && folder.names.some(isToolFolder)) return 'empty'
    this.#known.set(folder.realPath, 'empty')
    // A folder that is too large to list has something.
    const contents = await this.#search(folder).catch((error) =>
      error instanceof GeminiError ? ('shown' as const) : Promise.reject(error),
    )
    this.#known.set(folder.realPath, contents)
    return contents
  }

  async #search(folder: Page): Promise<Contents> {
    const children = await folder.children()
    const files = children.filter(({ isFolder }) => !isFolder)
    const [index] = this.#pages.request.mount.site.indexNames.flatMap((wanted) =>
      files.filter(({ name }) => name === wanted),
    )
    // The link would lead to the index, whatever else the folder holds.
    if (index) return (await index.peekForList()).decision === 'withheld' ? 'withheld' : 'shown'

    let contents: Contents = 'empty'
    for (const child of [...files, ...children.filter(({ isFolder }) => isFolder)]) {
      await this.#pages.pause()
      if (this.#counts === 'pages' && !child.isFolder && !child.isPage) continue
      const isWithheld = (await child.peekForList()).decision === 'withheld'
      const own = isWithheld ? 'withheld' : child.isFolder ? await this.contentsOf(child) : 'shown'
      if (own === 'shown') return own
      if (own === 'withheld') contents = own
    }
    return contents
  }
}
