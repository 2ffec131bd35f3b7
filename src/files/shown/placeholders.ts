// `{path}` and `{title}` in a header or a footer stand for those of the page that it is on.
import type { HtmlPart } from '../../html/parts.ts'
import { escapeMarkup } from '../../protocol/markup.ts'
import { encodeComponent } from '../../protocol/url-encoding.ts'

const IN_TEXT = /\{(path|title)\}/g
/** Markdown's parser encodes the braces in a link. */
const IN_URL = /(?:\{|%7B)(path|title)(?:\}|%7D)/g
const IN_HTML = /<pre .*?<\/pre>|\{(path|title)\}/gs

export interface PageValues {
  /** It is encoded, as in a URL. */
  path: string
  title: string
}

type Name = keyof PageValues

export function placeholderCount(text: string): number {
  return text.match(IN_URL)?.length ?? 0
}

export function filledText(text: string, values: PageValues): string {
  return text.replace(IN_TEXT, (_, name: Name) => values[name])
}

/** The path keeps its slashes, except in a query or a fragment, where it is one value. */
export function filledUrl(url: string, values: PageValues): string {
  return url.replace(IN_URL, (_, name: Name, at: number) =>
    name === 'path' && !/[?#]/.test(url.slice(0, at)) ? values.path : encodeComponent(values[name]),
  )
}

/** Fills in the words, and leaves the addresses of links and all code blocks as they are. */
export function filledHtml(parts: readonly HtmlPart[], values: PageValues): HtmlPart[] {
  return parts.map((part) => {
    if (typeof part === 'string')
      return part.replace(IN_HTML, (block, name?: Name) =>
        name ? escapeMarkup(values[name]) : block,
      )
    if (part.type === 'gemtext') return part
    if (part.type === 'embed') return { ...part, label: filledText(part.label, values) }
    const content = filledHtml(part.content, values)
    if (part.type === 'link') return { ...part, content }
    return { ...part, content, text: filledText(part.text, values) }
  })
}
