// These names come from Jekyll, and hold in any folder, whichever tool it was written for.

export const POSTS_FOLDER = '_posts'
export const DRAFTS_FOLDER = '_drafts'

/** Whether a folder of this name holds a tool's templates, output or packages, and so nothing to read. */
export function isToolFolder(name: string): boolean {
  return /^(_(site|layouts|includes|sass|data|plugins)|node_modules|vendor)$/.test(name)
}
