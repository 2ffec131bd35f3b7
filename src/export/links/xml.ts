import { escapeMarkup, unescapeMarkup } from '../../protocol/markup.ts'
import type { ChangeLink, MapLinks } from './map-links.ts'

/** One page of an Atom feed, an RSS feed or a sitemap, or else a link that stands outside any. */
const ENTRY_OR_LINK = /<(entry|item|url)>.*?<\/\1>\n?|(?:<loc>|<link>| href=")[^<"]*/gs
/** Only whole URLs are looked for, since a feed may set a base of its own for relative ones. */
const LINK = /(<loc>|<link>| href=")(\w+:\/\/[^<"]*)/g
/** An entry's HTML is escaped once more. */
const LINK_IN_CONTENT = /( (?:href|src)=&quot;)(\w+:\/\/.*?)&quot;/g

/** For feeds and sitemaps. An entry is left out with its page, and ids stay as they are. */
export const mapXmlLinks: MapLinks = (xml, change) => {
  const inXml = throughEscapes(change)
  const inContent = throughEscapes(inXml)
  return xml.replace(ENTRY_OR_LINK, (piece, element: string | undefined) => {
    let isLeftOut = false
    const changed = piece.replace(LINK, (_, start: string, typed: string) => {
      const link = inXml(typed)
      isLeftOut ||= link === undefined
      return start + (link ?? typed)
    })
    if (element && isLeftOut) return ''
    return changed.replace(LINK_IN_CONTENT, (_, start: string, typed: string) => {
      const link = inContent(typed)
      return link === undefined ? '' : `${start}${link}&quot;`
    })
  })
}

function throughEscapes(change: ChangeLink): ChangeLink {
  return (typed) => {
    const link = unescapeMarkup(typed)
    const changed = change(link)
    return changed === link ? typed : changed && escapeMarkup(changed)
  }
}
