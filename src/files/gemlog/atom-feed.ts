import { Reply } from '../../app/replies/reply.ts'
import { Gemtext } from '../../gemtext/document.ts'
import { type Entry, entriesOf, entryUrlOf, newestFirst } from '../../gemtext/gemsub.ts'
import { escapeMarkup } from '../../protocol/markup.ts'
import { resolveUrl } from '../../protocol/request-line.ts'
import { rfc3339 } from '../../protocol/timestamps.ts'
import { warnOfUnknownOptions } from '../../warnings/options.ts'

export const FEED = 'atom.xml'
export const ATOM = 'application/atom+xml'

export interface FeedOptions {
  /** The page's absolute URL. */
  url: string | URL
  /** The feed's own URL. `atom.xml` beside the page by default. */
  self?: string | URL
  /** The host by default. */
  author?: string
  /** The page's first heading by default, or else the host. */
  title?: string | undefined
}

interface GivenEntry {
  title: string
  /** It may be relative to the feed's page. */
  url: string | URL
  updated: Date | string | number
}

/**
 * Makes an Atom feed of some entries, or of a page's dated links. For a page with none it gives nothing, so the request passes on.
 *
 * @example
 * app.get('/atom.xml', (c) => atomFeed(frontPage(), { url: new URL('/', c.url) }))
 */
export function atomFeed(entries: readonly GivenEntry[], options: FeedOptions): Reply
export function atomFeed(page: Gemtext | string, options: FeedOptions): Reply | undefined
export function atomFeed(
  source: readonly GivenEntry[] | Gemtext | string,
  options: FeedOptions,
): Reply | undefined {
  warnOfUnknownOptions('atomFeed', options, ['url', 'self', 'author', 'title'])
  const { url, self, author, title } = options
  const base = resolveUrl(url)
  const page = typeof source === 'string' ? Gemtext.parse(source) : source
  if (!('links' in page))
    return printFeed(
      { base, self, author, title },
      newestFirst(page.map((entry) => checkEntry(entry, base))),
    )
  const entries = entriesOf(page.links, base.href)
  if (entries.length === 0) return undefined
  return printFeed({ base, self, author, title: title ?? page.title }, entries)
}

function checkEntry({ title, url, updated }: GivenEntry, base: URL): Entry {
  const href = url ? entryUrlOf(`${url}`, base.href) : undefined
  const moment = new Date(updated ?? Number.NaN).getTime()
  if (typeof title !== 'string') throw new TypeError(`The feed's entry for ${url} has no title`)
  if (!href)
    throw new TypeError(`The feed's entry "${title}" has no url that a feed reader can follow`)
  if (Number.isNaN(moment))
    throw new TypeError(`The feed's entry "${title}" has no date in updated`)
  return { href, title, updated: rfc3339(moment) }
}

export interface FeedEntry extends Entry {
  /** Its link by default. */
  id?: string | undefined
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
  }: Omit<FeedOptions, 'url'> & { base: URL; lang?: string | undefined },
  entries: FeedEntry[],
): Reply {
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
        .at(-1) ?? rfc3339(0),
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
