/**
 * A piece of a page on its way to HTML. A string is markup that Propus wrote, with all text in it escaped.
 * Links and headings stay apart, since their addresses and ids depend on where the page is shown.
 */
export type HtmlPart = string | HeadingPart | LinkPart | EmbedPart | GemtextPart

export interface HeadingPart {
  type: 'heading'
  level: number
  /** Its words without markup, of which its anchor is made. */
  text: string
  content: HtmlPart[]
}

export interface LinkPart {
  type: 'link'
  url: string
  /** Empty for a link that has no words, and so shows its address. */
  content: HtmlPart[]
  /** For a link that another leads back to, as a footnote does to its mark. */
  id?: string | undefined
}

/** A picture, a sound or a film. */
export interface EmbedPart {
  type: 'embed'
  url: string
  label: string
}

export interface GemtextPart {
  type: 'gemtext'
  text: string
}

type Linking = LinkPart | EmbedPart

/** A copy of the parts, in which each link and embed is what `change` makes of it. */
export async function mapLinks(
  parts: readonly HtmlPart[],
  change: (part: Linking) => HtmlPart | Promise<HtmlPart>,
): Promise<HtmlPart[]> {
  const changed: HtmlPart[] = []
  for (const part of parts) {
    if (typeof part === 'string' || part.type === 'gemtext') changed.push(part)
    else if (part.type === 'embed') changed.push(await change(part))
    else {
      const copy = { ...part, content: await mapLinks(part.content, change) }
      changed.push(copy.type === 'link' ? await change(copy) : copy)
    }
  }
  return changed
}

/** About how many bytes of memory the parts take. */
export function sizeOfParts(parts: readonly HtmlPart[] = []): number {
  return parts.reduce((sum: number, part) => sum + 48 + sizeOf(part), 0)
}

function sizeOf(part: HtmlPart): number {
  if (typeof part === 'string') return 2 * part.length
  const text = 'url' in part ? part.url : part.text
  return 2 * text.length + ('content' in part ? sizeOfParts(part.content) : 0)
}
