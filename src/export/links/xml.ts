import { escapeMarkup, unescapeMarkup } from '../../protocol/markup.ts'
import type { ChangeLink, MapLinks } from './map-links.ts'

/** Only whole URLs are looked for. Relative ones have a base that a feed may set for itself. */
const IN_XML = /(<loc>|<link>| href=")(\w+:\/\/[^<"]*)/g
/** An entry's HTML is escaped once more. */
const IN_ENTRY = /( (?:href|src)=&quot;)(\w+:\/\/.*?)(?=&quot;)/g

/** For feeds and sitemaps. Their ids stay as they are, and so does a link that a page would lose. */
export const mapXmlLinks: MapLinks = (xml, change) => {
  const inXml = throughEscapes(change)
  return replaceLinks(replaceLinks(xml, IN_XML, inXml), IN_ENTRY, throughEscapes(inXml))
}

function replaceLinks(xml: string, pattern: RegExp, change: ChangeLink): string {
  return xml.replace(pattern, (_, start: string, link: string) => start + (change(link) ?? link))
}

function throughEscapes(change: ChangeLink): ChangeLink {
  return (typed) => {
    const link = unescapeMarkup(typed)
    const changed = change(link)
    return changed === undefined || changed === link ? undefined : escapeMarkup(changed)
  }
}
