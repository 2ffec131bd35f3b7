// These names come from Jekyll and Hugo, and hold in any folder, whichever tool it was written for.

export const POSTS_FOLDER = '_posts'
export const DRAFTS_FOLDER = '_drafts'
/** A folder with this page at its top is made of sections and page bundles, even with no config in sight. */
export const SECTION_PAGE = '_index.md'

/** Where tools keep their posts, the likeliest first. */
export const POST_FOLDERS = [
  POSTS_FOLDER,
  ...['posts', 'blog', 'log', 'content/posts', 'content/post', 'content/blog', 'content'],
  ...['source/_posts', 'src/content/blog'],
]

const CONFIG_NAMES =
  /^(_config[\w.-]*\.(ya?ml|toml)|(hugo|config|zola|book)\.(toml|ya?ml|json)|(pelican|publish)conf\.py|gempost\.yaml|(astro|eleventy|quartz)\.config\.\w+)$/

/** Whether a folder of this name holds a tool's templates, output or packages, and so nothing to read. */
export function isToolFolder(name: string): boolean {
  return /^(_(site|layouts|includes|sass|data|plugins)|node_modules|vendor)$/.test(name)
}

export function isToolConfig(name: string): boolean {
  return CONFIG_NAMES.test(name)
}

/** The line of front matter that makes a draft of a new post in a folder of this name. */
export function draftLineFor(folderName: string): string {
  return folderName === POSTS_FOLDER ? 'published: false' : 'draft: true'
}
