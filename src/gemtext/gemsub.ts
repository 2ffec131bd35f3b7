// Gemini's subscription convention: a page is a feed of the links whose labels start with a date.
import { resolveUrl } from '../protocol/request-line.ts'
import { hasSafeScheme } from '../protocol/safe-schemes.ts'
import { isRealDay, momentOf, parseTimestamp, rfc3339 } from '../protocol/timestamps.ts'
import { encodeUrl } from '../protocol/url-encoding.ts'

/** What may stand before a title. The minus of "-5 degrees" is none. */
const SEPARATOR = /(?:\s*[:|–—-]+\s|[:_-])?\s*/.source
const DATED = new RegExp(`^(\\d{4}-\\d\\d-\\d\\d)(?!\\d)(?:T[\\d:.+Z-]+)?${SEPARATOR}(.*)$`, 's')
const TIME = /[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[ap]m)?(?:Z| ?(?:UTC|GMT)| ?[+-]\d\d:?\d\d)?/
  .source
const TIMED = new RegExp(
  `^(\\d{4}-\\d\\d-\\d\\d${TIME})(?=:?(?:\\s|$))(?! [-–] \\d\\d:\\d\\d)${SEPARATOR}(.*)$`,
  'si',
)

interface DatedText {
  day: string
  /** In UTC, as RFC 3339 has times. */
  time?: string
  rest: string
}

/** Splits a text that starts with a real date, as `YYYY-MM-DD`, into the date and the rest. */
export function splitDate(text: string): DatedText | undefined {
  const [, day, rest = ''] = DATED.exec(text) ?? []
  return day !== undefined && isRealDay(day) ? { day, rest } : undefined
}

/** The same, with any time of day that follows the date. One with no zone is in UTC. */
function splitDateAndTime(text: string): DatedText | undefined {
  const [, written = '', rest = ''] = TIMED.exec(text) ?? []
  const timestamp = parseTimestamp(written)
  if (!timestamp?.clock || timestamp.unread) return splitDate(text)
  return { day: timestamp.day, time: rfc3339(momentOf(timestamp)), rest }
}

/** A post with no time of day is dated noon UTC. */
export function instantOf({ day, time }: { day: string; time?: string | undefined }): string {
  return time ?? `${day}T12:00:00Z`
}

/** An entry's link in full, with its fragment. Gives nothing for what is no URL, or one that a feed reader might run. */
export function entryUrlOf(link: string, base: string): string | undefined {
  try {
    const target = resolveUrl(link, base)
    return hasSafeScheme(target) ? target.href + encodeUrl(/#.*/.exec(link)?.[0] ?? '') : undefined
  } catch {
    return undefined
  }
}

export interface Entry {
  href: string
  title: string
  /** In UTC, as RFC 3339 has times. */
  updated: string
}

/** The dated ones among a page's links. */
export function entriesOf(
  links: readonly { url: string; label?: string | undefined }[],
  base: string,
  split = splitDateAndTime,
): Entry[] {
  const entries = links.flatMap(({ url, label = '' }) => {
    const dated = split(label)
    const href = dated && entryUrlOf(url, base)
    return dated && href ? { href, title: dated.rest || dated.day, updated: instantOf(dated) } : []
  })
  return newestFirst(entries)
}

/** Each URL is kept once, as it is the entry's id. */
export function newestFirst(entries: Entry[]): Entry[] {
  const seen = new Set<string>()
  return entries
    .toSorted((a, b) => Date.parse(b.updated) - Date.parse(a.updated))
    .filter(({ href }) => !seen.has(href) && seen.add(href))
}
