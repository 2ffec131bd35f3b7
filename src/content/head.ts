import type { Dialect, Format } from './dialect.ts'
import {
  type FrontMatter,
  misshapenFrontMatter,
  parseFrontMatter,
  type SplitPage,
  splitFrontMatter,
} from './front-matter.ts'
import { descriptionIn, type Metadata, metadataFrom } from './metadata.ts'

/** What the start of a page says. */
export interface Head {
  /** The format that the page was read in. */
  format: Format | undefined
  metadata: Metadata
  /** The page has nothing but front matter. */
  isBlank: boolean
  hasDescription: boolean
  /** The text of its main heading: `null` if it has none, and absent until that has been looked for. */
  heading: string | null | undefined
}

/** How one file is read. */
export interface Reading {
  format: Format
  dialect: Dialect | undefined
}

const NO_METADATA = metadataFrom({ fields: {} }, false)

/** For a file that is no page, or is not there. */
export const NO_HEAD: Head = {
  format: undefined,
  metadata: NO_METADATA,
  isBlank: false,
  hasDescription: false,
  heading: null,
}

/** For a page that went away while it was being read. It may have been a draft, so it counts as one. */
export const LOST_HEAD: Head = { ...NO_HEAD, metadata: { ...NO_METADATA, isDraft: true } }

/** `isCut` says that `text` is only the start of the page. */
export function splitPage(text: string, { format, dialect }: Reading, isCut = false): SplitPage {
  const isGemtext = format === 'gemtext'
  const own = isGemtext ? undefined : dialect?.split?.(text, format)
  return own ?? splitFrontMatter(text, { isGemtext, isCut })
}

export async function frontMatterOf({ matter }: SplitPage, { dialect }: Reading) {
  return (matter === undefined ? undefined : dialect?.parse?.(matter)) ?? parseFrontMatter(matter)
}

export async function headOf(text: string, reading: Reading, isCut: boolean): Promise<Head> {
  const { format, dialect } = reading
  const split = splitPage(text, reading, isCut)
  const hasFrontMatter = split.matter !== undefined
  const own = hasFrontMatter ? await frontMatterOf(split, reading) : misshapenFrontMatter(text)
  const matter = format === 'gemtext' ? own : withFieldsIn(split.body, own, dialect)
  return {
    format,
    metadata: matter ? metadataFrom(matter, hasFrontMatter, dialect) : NO_METADATA,
    isBlank: hasFrontMatter && !isCut && split.body.trim() === '',
    hasDescription: hasFrontMatter && own !== undefined && descriptionIn(own) !== undefined,
    heading: hasFrontMatter ? undefined : text === '' ? null : plainHeadingOf(text),
  }
}

function withFieldsIn(body: string, own: FrontMatter | undefined, dialect: Dialect | undefined) {
  const added = dialect?.fieldsIn?.(body, own?.fields ?? {})
  return added ? { ...own, fields: { ...own?.fields, ...added } } : own
}

/** Most pages open with a heading that has no markup in it, and need not be read again for their title. */
function plainHeadingOf(text: string): string | undefined {
  const heading = /^# +([\p{L}\p{N}][\p{L}\p{M}\p{N} ,.:;?!'’()-]{0,200})\r?\n/u.exec(text)?.[1]
  return heading && copyOf(heading.trim())
}

/** A piece of a string keeps the whole page in memory, and a copy does not. */
export function copyOf(text: string): string {
  return Buffer.from(text).toString()
}
