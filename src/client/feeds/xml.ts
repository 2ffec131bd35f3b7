// Atom, RSS 2 and RSS 1 as entries.
import { parseFeed } from 'feedsmith'
import { Parser } from 'htmlparser2'
import { entryUrlOf, instantOf, newestFirst } from '../../gemtext/gemsub.ts'
import { momentOf, parseTimestamp, rfc3339 } from '../../protocol/timestamps.ts'
import type { ParsedFeed } from './thread.ts'

type Parsed = ReturnType<typeof parseFeed<string>>
type FeedIn<Format> = Extract<Parsed, { format: Format }>['feed']

/** An entry as its feed spells it. Of its dates, the first that can be read counts. */
interface Item {
  title: string | undefined
  link: string | undefined
  base: string
  dates: (string | undefined)[]
}

export function parseXmlFeed(text: string, url: string): ParsedFeed {
  const { title, items } = itemsOf(parse(text), url)
  const entries = items.flatMap(({ title = '', link, base, dates }) => {
    const href = link && entryUrlOf(link, base)
    const updated = dates.map(instantIn).find(Boolean)
    return href && updated ? { href, title, updated } : []
  })
  return { title, entries: newestFirst(entries) }
}

function parse(text: string): Parsed {
  try {
    // The parser takes a feed that breaks off between two tags for a shorter one.
    if (!/<\/(\w+:)?(feed|rss|RDF)\s*>/i.test(text)) throw new SyntaxError('It has no end')
    return parseFeed(text)
  } catch {
    throw new Error('it is XML, but not a whole Atom or RSS feed')
  }
}

function itemsOf(parsed: Parsed, url: string): { title: string | undefined; items: Item[] } {
  const base = baseOf(parsed.feed as FeedIn<'atom'>, url)
  if (parsed.format === 'atom')
    return { title: plain(parsed.feed.title), items: atomItems(parsed.feed, base) }
  if (parsed.format === 'json') throw new Error('it is a JSON feed')
  return { title: parsed.feed.title, items: rssItems(parsed.feed, base) }
}

/** An entry may have a link for the web and one for Gemini. */
function atomItems({ entries = [], updated }: FeedIn<'atom'>, feedBase: string): Item[] {
  return entries.map((entry) => {
    const links = (entry.links ?? []).filter(({ rel = 'alternate' }) => rel === 'alternate')
    const link = links.find(({ href }) => href?.startsWith('gemini:')) ?? links[0]
    return {
      title: plain(entry.title),
      link: link?.href ?? absolute(entry.id),
      base: baseOf(entry, feedBase),
      dates: [entry.updated, entry.published, updated],
    }
  })
}

function rssItems(feed: FeedIn<'rss'>, feedBase: string): Item[] {
  const feedDates = [feed.lastBuildDate, feed.pubDate, feed.dc?.dates?.[0]]
  return (feed.items ?? []).map((item) => ({
    title: item.title ?? withoutTags(item.description ?? ''),
    link: item.link ?? (item.guid?.isPermaLink === false ? undefined : absolute(item.guid?.value)),
    base: baseOf(item, feedBase),
    dates: [item.atom?.updated, item.pubDate, item.dc?.dates?.[0], ...feedDates],
  }))
}

function baseOf({ xml }: { xml?: { base?: string } }, outer: string): string {
  return (xml?.base && entryUrlOf(xml.base, outer)) || outer
}

/** An id is often the entry's address, but a bare word is not one. */
function absolute(id: string | undefined): string | undefined {
  return id && URL.canParse(id) ? id : undefined
}

function instantIn(text: string | undefined): string | undefined {
  const timestamp = text === undefined ? undefined : parseTimestamp(withCentury(text))
  if (!timestamp) return undefined
  return timestamp.clock ? rfc3339(momentOf(timestamp)) : instantOf(timestamp)
}

/** RSS allows a year of two digits. RFC 2822 puts those below 50 in this century. */
function withCentury(date: string): string {
  return date.replace(
    /(?<=\d [a-z]{3} )\d\d(?= |$)/i,
    (year) => (Number(year) < 50 ? '20' : '19') + year,
  )
}

function plain({
  value,
  type = 'text',
}: {
  value?: string
  type?: string
} = {}): string | undefined {
  return value && type.includes('html') ? withoutTags(value) : value
}

function withoutTags(html: string): string {
  const pieces: string[] = []
  new Parser({ ontext: (text) => pieces.push(text) }).end(html)
  return pieces.join('')
}
