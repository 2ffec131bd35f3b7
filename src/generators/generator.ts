// What is known of a tool that sites are written for. Its code and its config are never run.
// Every path here starts from the site's own root, and has no slash at either end.
import type { Dialect, Format } from '../content/dialect.ts'
import type { Metadata } from '../content/metadata.ts'
import type { Project } from './project.ts'
import type { Table } from './values.ts'

export interface Generator {
  /** As the `generator` setting names it. */
  name: string
  title: string
  /** The folders of a site, besides its root, that an author may serve alone. */
  innerFolders?: RegExp
  /** Whether the project is one of this tool's. */
  owns(project: Project): boolean
  /** It throws for a config that cannot be read. */
  read(project: Project): Promise<Profile>
  /** What its author may not expect, for the line that names the tool at the start. */
  caveat?: string
  /** The other pages in a post's folder are parts of that post. */
  hasPageBundles?: boolean
  /** A link may name a picture or another file wherever it lies, as it may a page. */
  linksFilesByName?: boolean
}

/** What a tool would make of one site. */
export interface Profile {
  title?: string | undefined
  author?: string | undefined
  /** The site's address on the web. */
  url?: string | undefined
  /** The language of pages that have none of their own. */
  lang?: string | undefined
  /** The folders of pages, and those whose files are published as they are. */
  content: string[]
  statics?: string[]
  dialect: Dialect
  /** Why a file or a whole folder is no part of the site, going by its path alone. It is not asked about what lies in such a folder. */
  excludes(path: string, isFolder: boolean): string | undefined
  /** Tells the plan of each file that is published. A file that it does not mention is withheld. */
  place(files: SourceFiles, plan: Plan): Promise<void>
  /** The path of the file that a link in the tool's own notation names, on a page in the folder `from`. */
  resolveLink?(link: string, from: string): string | undefined
}

/** A file that is not excluded. */
export interface SourceFile {
  path: string
  /** Absent for a file that cannot be a page. */
  format: Format | undefined
  metadata: Metadata
  /** Its front matter, with names in lower case. */
  fields: Table
  /** The whole of a small file, such as one of data. Both throw if it cannot be read. */
  text(): string
  data(): Promise<Table>
  modifiedAt(): number
}

/** Going through them lets other requests run. It can be done many times. */
export interface SourceFiles extends AsyncIterable<SourceFile> {
  at(path: string): SourceFile | undefined
}

/** What keeps a page from its readers for now. A preview with drafts shows it all the same. */
export interface Hold {
  /** Why it is a draft. */
  draft?: string | undefined
  /** When it comes out and when it expires, in milliseconds. Without the first, it is listed once its day has begun. */
  from?: number | undefined
  until?: number | undefined
}

/** Addresses are decoded paths from the site's root, with their first slash. */
export interface Placement extends Hold {
  /** Without one, the file answers at its path in the served folder. */
  address?: string | undefined
  aliases?: string[] | undefined
  /** The URL that readers are sent on to. */
  redirect?: string | undefined
  /** What the tool knows better than the file's own front matter. */
  metadata?: Partial<Metadata> | undefined
  /** The addresses of the lists that have it. */
  lists?: string[] | undefined
  /** Its place among the undated pages of a list, the lowest first. */
  order?: number | undefined
  /** Another file with the same address goes first, as a site's own does before its theme's. */
  isFallback?: boolean | undefined
  /** What lists call it, in place of its title. */
  label?: string | undefined
  /** No list, feed or search mentions it. */
  isUnlisted?: boolean | undefined
}

/** A page that the tool makes of other pages. A page at the same address stands at its head. */
export interface List {
  address: string
  /** The site's own by default. */
  title?: string | undefined
  lang?: string | undefined
  /** The folder whose pages it has. A list of a tag or a year has none. */
  folder?: string | undefined
  /** The address of the list that links to this one. A list with none is a front page. */
  parent?: string | undefined
  /** It has every post of its language. */
  hasAllPosts?: boolean | undefined
  /** A page with another address that stands at its head. */
  head?: SourceFile | undefined
  /** The addresses of the tool's own feeds of it, where they have unusual names. */
  feeds?: string[] | undefined
}

export interface Plan {
  /** Gives all that holds the page back, which is to hold the files that belong to it too. */
  page(file: SourceFile, placement: Placement): Hold
  /** A file that is published as it is. One that is copied twice is held back only if both copies are. */
  copy(file: SourceFile, placement: Placement): void
  withhold(file: SourceFile, reason: string): void
  /** A second at the same address adds only its feeds, and what the first leaves unsaid. */
  list(list: List): void
  /** An address of no page, which sends readers on to a URL. */
  redirect(address: string, url: string): void
  /** Something that `check` should tell the author. */
  note(path: string, message: string): void
}
