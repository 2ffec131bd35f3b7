import { anchorOf } from '../gemtext/anchor.ts'
import type { NumberedLine } from '../gemtext/line.ts'
import type { HtmlPart } from '../html/parts.ts'
import { encodeComponent } from '../protocol/url-encoding.ts'

export interface Converted {
  /** Each has the number of its place in the source. */
  lines: NumberedLine[]
  /** What was left out, for its author. */
  notes: Note[]
  /** The page for a web browser, if that was asked for. */
  html?: HtmlPart[] | undefined
}

export interface Note {
  line: number
  message: string
}

/** The plain values of a page's front matter, by their names in lower case. Those of the site's config start with `site.`. */
export type Fields = Record<string, string>

/** How a page's markup differs from plain Markdown. */
export interface Syntax {
  /** Any other than these is read as Markdown. A `text` page is shown as it is typed. */
  format?: 'mdx' | 'html' | 'rst' | 'text' | (string & {})
  /** A single line break stays one. */
  keepsLineBreaks?: boolean
  /** The marks that open and close a comment anywhere but in code. One that is never closed runs to the page's end. */
  comments?: [open: string, close: string][]
  /** The site's tool runs the page as a template, so the text in a loop is no text of the page's own. */
  isTemplate?: boolean
}

export interface ConvertOptions extends Syntax {
  /** Makes the page's HTML as well as its gemtext. */
  withHtml?: boolean | undefined
}

/** Starts a link that names a page or file wherever it lies. Only the site can turn that into a URL. */
export const BY_NAME = 'propus-name:'

export function linkByName(target: string): string {
  const [name = '', ...headings] = target.split('#')
  // A caret names a block, which has no anchor.
  const heading = headings.at(-1)?.replace(/^\^.*/s, '')
  const fragment = heading ? `#${encodeComponent(anchorOf(heading))}` : ''
  return name.trim() === '' ? fragment || '#' : BY_NAME + encodeComponent(name.trim()) + fragment
}
