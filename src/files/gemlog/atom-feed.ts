import { Reply } from '../../app/replies/reply.ts'
import { Gemtext } from '../../gemtext/document.ts'
import { escapeMarkup } from '../../protocol/markup.ts'
import { resolveUrl } from '../../protocol/request-line.ts'
import { hasSafeScheme } from '../../protocol/safe-schemes.ts'
import { encodeUrl } from '../../protocol/url-encoding.ts'
import { splitDate } from './dated.ts'

export const FEED = 'atom.xml'

export interface FeedOptions {
  /** The page's absolute URL. */
  url: string | URL
  /** The feed's own URL. `atom.xml` beside the page by default. */
  self?: string | URL
  /** The host by default. */
  author?: string
}

/**
 * Makes an Atom feed of a page's dated links. With none it gives nothing, so the request passes on.
 *
 * @example
 * app.get('/atom.xml', (c) => atomFeed(frontPage(), { url: new URL('/', c.url) }))
 */
export function atomFeed(
  page: Gemtext | string,
  { url, self = FEED, author }: FeedOptions,
): Reply | undefined {
  const document = typeof page === 'string' ? Gemtext.parse(page) : page
  const base = resolveUrl(url)
  const entries = entriesOf(document, base.href)
  if (entries.length === 0) return undefined

  const element = (name: string, text: string) => `<${name}>${escapeMarkup(text)}</${name}>`
  const link = (rel: string, href: string) => `<link rel="${rel}" href="${escapeMarkup(href)}"/>`
  const updated = (day = '') => element('updated', `${day}T12:00:00Z`)
  const lines = [
    '<?xml version="1.0" encoding="utf-8"?>',
    '<feed xmlns="http://www.w3.org/2005/Atom">',
    element('id', base.href),
    element('title', document.title || base.hostname),
    updated(entries[0]?.day),
    `<author>${element('name', author ?? base.hostname)}</author>`,
    link('alternate', base.href),
    link('self', resolveUrl(self, base.href).href),
    ...entries.map(({ href, day, title }) =>
      [
        '<entry>',
        element('id', href),
        element('title', title),
        updated(day),
        link('alternate', href),
        '</entry>',
      ].join(''),
    ),
    '</feed>\n',
  ]
  return new Reply(20, 'application/atom+xml', lines.join('\n'))
}

/** Newest first, and each URL once, as it is the entry's id. */
function entriesOf({ links }: Gemtext, base: string) {
  const entries = links.flatMap(({ url, label = '' }) => {
    const dated = splitDate(label)
    if (!dated) return []
    try {
      const target = resolveUrl(url, base)
      const href = target.href + encodeUrl(/#.*/.exec(url)?.[0] ?? '')
      return hasSafeScheme(target) ? [{ href, day: dated.day, title: dated.rest || dated.day }] : []
    } catch {
      return []
    }
  })
  const seen = new Set<string>()
  return entries
    .sort((a, b) => b.day.localeCompare(a.day))
    .filter(({ href }) => !seen.has(href) && seen.add(href))
}
