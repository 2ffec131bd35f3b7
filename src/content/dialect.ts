import type { Fields, Syntax } from '../markdown/converted.ts'
import { isMarkdown, isPage } from './extensions.ts'
import type { FrontMatter, SplitPage } from './front-matter.ts'

/** How a file's text is read. A `text` page is markup that is shown as it is typed, such as AsciiDoc. */
export type Format = 'gemtext' | 'markdown' | 'mdx' | 'html' | 'rst' | 'text'

/** How the pages of a tool's site differ from those of a plain folder. */
export interface Dialect {
  /** The formats of further kinds of file. */
  formatOf?(path: string): Format | undefined
  /** Parts a page that is not gemtext into its front matter and the rest. It gives nothing to leave that to the usual way. */
  split?(source: string, format: Format): SplitPage | undefined
  /** Reads front matter that is not YAML, TOML or JSON. It gives nothing for any other. */
  parse?(matter: string): Promise<FrontMatter> | FrontMatter | undefined
  /** The fields that a page's text adds to those of its front matter. */
  fieldsIn?(body: string, fields: FrontMatter['fields']): FrontMatter['fields']
  /** For times that name no zone. */
  timeZone?: string | undefined
  syntax?: Syntax
  /** What a page's templates may show of the whole site, by names that start with `site.`. */
  siteFields?: Fields
}

export function formatOf(path: string, dialect: Dialect | undefined): Format | undefined {
  if (isPage(path)) return isMarkdown(path) ? 'markdown' : 'gemtext'
  return dialect?.formatOf?.(path)
}
