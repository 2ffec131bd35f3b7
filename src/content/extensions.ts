const GEMTEXT_EXTENSIONS = ['.gmi', '.gemini'] as const
const MARKDOWN_EXTENSIONS = ['.md', '.markdown'] as const
const ROLES = ['index', '_index', '_header', '_footer'] as const
const BACKUP = /(\.~\d+~|~|#|\.(bak|orig|old|save|tmp))$/i
/** Other tools take files with these for pages, so they may have front matter. */
const FOREIGN_EXTENSION =
  /\.(html?|mdx|mdown|mdwn|mkdn?|mkdown|rmd|rmarkdown|qmd|rst|adoc|org|njk|liquid)$/i

/** A URL without its extension finds the first of these that exists. */
export const PAGE_EXTENSIONS = [...GEMTEXT_EXTENSIONS, ...MARKDOWN_EXTENSIONS, '.GMI', '.MD']
export const DEFAULT_INDEX = [...GEMTEXT_EXTENSIONS, ...MARKDOWN_EXTENSIONS].map(
  (extension) => `index${extension}`,
)
/** What a new page is given. */
export const USUAL_EXTENSION = { gemtext: GEMTEXT_EXTENSIONS[0], markdown: MARKDOWN_EXTENSIONS[0] }

const endingIn = (extensions: readonly string[]) => new RegExp(`\\${extensions.join('$|\\')}$`, 'i')
const PAGE_NAME = endingIn([...GEMTEXT_EXTENSIONS, ...MARKDOWN_EXTENSIONS])
const MARKDOWN_NAME = endingIn(MARKDOWN_EXTENSIONS)

export function isPage(name: string): boolean {
  return PAGE_NAME.test(name)
}

export function isMarkdown(name: string): boolean {
  return MARKDOWN_NAME.test(name)
}

/** A page's name without its extension, which a URL may leave out. */
export function stemOf(name: string): string | undefined {
  const dot = name.lastIndexOf('.')
  return PAGE_EXTENSIONS.includes(name.slice(dot)) ? name.slice(0, dot) : undefined
}

/** `index` is a folder's own page. The others are shown as parts of other pages. */
export function roleOfName(name: string): (typeof ROLES)[number] | undefined {
  const stem = stemOf(name)
  return ROLES.find((role) => role === stem)
}

/** The name under which a file's front matter is read. An editor's backup has the page's own, and HTML may have some. */
export function asPageName(name: string): string | undefined {
  const page = name.replace(BACKUP, '').replace(FOREIGN_EXTENSION, USUAL_EXTENSION.markdown)
  return isPage(page) ? page : undefined
}

/** Whether an editor has left this copy of another file. */
export function isBackup(name: string): boolean {
  return BACKUP.test(name)
}

export function isHeaderOrFooter(name: string): boolean {
  return roleOfName(name) === '_header' || roleOfName(name) === '_footer'
}
