// The mirror writes every tag itself and escapes all text, so patterns are enough to find its links.
import { escapeMarkup, unescapeMarkup } from '../../protocol/markup.ts'
import type { MapLinks } from './map-links.ts'

/** Those whose value is an address. */
const ATTRIBUTES = [' href', ' src', '"og:url" content', '"og:image" content']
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
  let [changed, end, hasLeftOut] = ['', 0, false]
  // One pattern for all the attributes would be tried at every character, which is slow.
  for (let at = html.indexOf('="'); at !== -1; at = html.indexOf('="', at + 1)) {
    if (!ATTRIBUTES.some((name) => html.endsWith(name, at))) continue
    const start = at + '="'.length
    const typed = html.slice(start, html.indexOf('"', start))
    const link = change(unescapeMarkup(typed))
    hasLeftOut ||= link === undefined
    changed += html.slice(end, start) + (link === undefined ? LEFT_OUT : escapeMarkup(link))
    end = start + typed.length
  }
  changed += html.slice(end)
  if (!hasLeftOut) return changed
  return REMOVALS.reduce((text, [pattern, kept]) => text.replace(pattern, kept), changed)
}
