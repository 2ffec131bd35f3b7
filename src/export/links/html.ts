// The mirror writes every tag itself and escapes all text, so patterns are enough to find its links.
import { escapeMarkup, unescapeMarkup } from '../../protocol/markup.ts'
import type { MapLinks } from './map-links.ts'

const ADDRESS = /( href="| src="|"og:(?:url|image)" content=")([^"]*)/g
/** Stands for the address of a link that is left out. Escaped text never holds it. */
const LEFT_OUT = '\0'
/** What goes with such a link, in order. A link within a sentence leaves its words. */
const REMOVALS: [RegExp, string][] = [
  [
    /<li[^>]*>(<(?:audio|video) [^>]*><\/\w+>)?<a href="\0"[^>]*>(?:(?!<\/a>).)*<\/a>(?: <small[^>]*>[^<]*<\/small>)?<\/li>\n/g,
    '',
  ],
  [/<ul[^>]*>\n<\/ul>\n/g, ''],
  [/<(audio|video) [^>]*"\0"[^>]*><\/\1>|<(?:img|link|meta) [^>]*"\0"[^>]*>\n?/g, ''],
  [/<a [^>]*"\0"[^>]*>(.*?)<\/a>(?: <small lang="en">[^<]*<\/small>)?/gs, '$1'],
]

export const mapHtmlLinks: MapLinks = (html, change) => {
  const changed = html.replace(ADDRESS, (_, start: string, typed: string) => {
    const link = change(unescapeMarkup(typed))
    return start + (link === undefined ? LEFT_OUT : escapeMarkup(link))
  })
  if (!changed.includes(LEFT_OUT)) return changed
  return REMOVALS.reduce((text, [pattern, kept]) => text.replace(pattern, kept), changed)
}
