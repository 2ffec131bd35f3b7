/** What is known of a tool that sites are written for. Its code and its config are never run. */
export interface Generator {
  /** Whether the folder holds this tool's pages. */
  owns(root: string): boolean
  /** Where its config may lie, from that folder. */
  configNames(root: string): string[]
  /** The other pages in a post's folder are parts of that post. */
  hasPageBundles?: boolean
  /** A link may name a picture or another file wherever it lies, as it may a page. */
  linksFilesByName?: boolean
}
