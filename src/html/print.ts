import { escapeMarkup } from '../protocol/markup.ts'
import { type Elements, mediaKindOf } from './elements.ts'
import { GemtextToHtml } from './gemtext-to-html.ts'
import type { EmbedPart, GemtextPart, HtmlPart } from './parts.ts'
import { Years } from './years.ts'

/** Gives the HTML in pieces, so that a long page can let other requests by. */
export function* printParts(parts: readonly HtmlPart[], elements: Elements): Generator<string> {
  for (const part of parts) {
    if (typeof part === 'string' || part.type !== 'gemtext') yield printPart(part, elements)
    else {
      const converter = new GemtextToHtml(elements, Years.of(part.text))
      yield* converter.write(part.text)
      yield converter.end()
    }
  }
}

function printPart(
  part: Exclude<HtmlPart, GemtextPart>,
  elements: Elements,
  isInLink = false,
): string {
  if (typeof part === 'string') return part
  if (part.type === 'embed') return printEmbed(part, elements, isInLink)
  const html = part.content
    .map((inner) => printPart(inner as typeof part, elements, part.type === 'link'))
    .join('')
  if (part.type === 'heading') return elements.heading(part.level, part.text, html)
  return elements.link(part.url, elements.resolve(part.url), html || undefined, part.id)
}

/** Nothing is loaded from elsewhere, so another site's picture is a link to it. */
function printEmbed({ url, label }: EmbedPart, elements: Elements, isInLink: boolean): string {
  const target = elements.resolve(url)
  const kind = target?.isLocal ? mediaKindOf(target.href) : undefined
  // A link needs words for whoever cannot see its picture, and may hold no player.
  const name =
    label ||
    (url
      .replace(/[?#].*/s, '')
      .split('/')
      .findLast(Boolean) ??
      url)
  if (target && kind === 'picture')
    return elements.media(kind, target.href, isInLink ? name : label)
  if (isInLink) return escapeMarkup(name)
  const player = target && kind ? elements.media(kind, target.href, label) : ''
  return player + elements.link(url, target, escapeMarkup(name) || undefined)
}
