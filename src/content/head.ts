import { parseFrontMatter, splitFrontMatter, unclosedFrontMatter } from './front-matter.ts'
import { type Metadata, metadataFrom } from './metadata.ts'

/** What the start of a page says. */
export interface Head {
  /** The format that the page was read in. */
  isMarkdown: boolean
  metadata: Metadata
  /** The page has nothing but front matter. */
  isBlank: boolean
  /** The text of its main heading: `null` if it has none, and absent until that has been looked for. */
  heading: string | null | undefined
}

const NO_METADATA = metadataFrom({ fields: {} }, false)

/** For a file that is no page, or is not there. */
export const NO_HEAD: Head = {
  isMarkdown: false,
  metadata: NO_METADATA,
  isBlank: false,
  heading: null,
}

/** For a page that went away while it was being read. It may have been a draft, so it counts as one. */
export const LOST_HEAD: Head = { ...NO_HEAD, metadata: { ...NO_METADATA, isDraft: true } }

/** `isCut` says that `text` is only the start of the page. */
export async function headOf(text: string, isMarkdown: boolean, isCut: boolean): Promise<Head> {
  const { matter, body } = splitFrontMatter(text, { isGemtext: !isMarkdown, isCut })
  if (matter !== undefined) {
    const metadata = metadataFrom(await parseFrontMatter(matter), true)
    return { isMarkdown, metadata, isBlank: !isCut && body.trim() === '', heading: undefined }
  }
  const unclosed = unclosedFrontMatter(text)
  const metadata = unclosed ? metadataFrom(unclosed, false) : NO_METADATA
  return {
    isMarkdown,
    metadata,
    isBlank: false,
    heading: text === '' ? null : plainHeadingOf(text),
  }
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
