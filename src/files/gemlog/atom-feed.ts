import { Reply } from '../../app/replies/reply.ts'
import { instantOf, splitDate } from '../../content/dates.ts'
import { Gemtext } from '../../gemtext/document.ts'
import { escapeMarkup } from '../../protocol/markup.ts'
import { resolveUrl } from '../../protocol/request-line.ts'
import { hasSafeScheme } from '../../protocol/safe-schemes.ts'
import { encodeUrl } from '../../protocol/url-encoding.ts'

export const FEED = 'atom.xml'
export const ATOM = 'application/atom+xml'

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
  const entries = entriesOf(document, base.href).map(({ day, ...entry }) => ({
    ...entry,
    updated: instantOf({ day }),
  }))
  return printFeed({ base, self, author, title: document.title }, entries)
}

export interface FeedEntry {
  href: string
  /** Its link by default. */
  id?: string | undefined
  title: string
  updated: string
  published?: string | undefined
  author?: string | undefined
  tags?: readonly string[] | undefined
  /** HTML, already escaped once more. */
  content?: string | undefined
}

export function printFeed(
  {
    base,
    self = FEED,
    author,
    title,
    lang,
  }: Omit<FeedOptions, 'url'> & { base: URL; title: string | undefined; lang?: string | undefined },
  entries: FeedEntry[],
): Reply | undefined {
  if (entries.length === 0) return undefined
  const element = (name: string, text: string | undefined) =>
    text === undefined ? '' : `<${name}>${escapeMarkup(text)}</${name}>`
  const link = (rel: string, href: string) => `<link rel="${rel}" href="${escapeMarkup(href)}"/>`
  const person = (name: string | undefined) =>
    name === undefined ? '' : `<author>${element('name', name)}</author>`
  const lines = [
    '<?xml version="1.0" encoding="utf-8"?>',
    `<feed xmlns="http://www.w3.org/2005/Atom"${lang ? ` xml:lang="${escapeMarkup(lang)}"` : ''}>`,
    element('id', base.href),
    element('title', title || base.hostname),
    element(
      'updated',
      entries
        .map(({ updated }) => updated)
        .sort()
        .at(-1),
    ),
    person(author ?? base.hostname),
    link('alternate', base.href),
    link('self', resolveUrl(self, base.href).href),
    ...entries.map((entry) =>
      [
        '<entry>',
        element('id', entry.id ?? entry.href),
        element('title', entry.title),
        element('updated', entry.updated),
        element('published', entry.published),
        person(entry.author),
        link('alternate', entry.href),
        ...(entry.tags ?? []).map((tag) => `<category term="${escapeMarkup(tag)}"/>`),
        entry.content === undefined ? '' : `<content type="html">${entry.content}</content>`,
        '</entry>',
      ].join(''),
    ),
    '</feed>\n',
  ]
  return new Reply(20, ATOM, lines.join('\n'))
}

/** Newest first, and each URL once, as it is the entry's id. */
export function entriesOf({ links }: Gemtext, base: string) {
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
