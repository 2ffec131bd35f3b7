import { LRUCache } from 'lru-cache'
import { splitDate } from '../gemtext/gemsub.ts'
import { momentOf, parseTimestamp, rfc3339, type Timestamp } from '../protocol/timestamps.ts'
import { roleOfName } from './extensions.ts'
import type { Metadata } from './metadata.ts'

const DATE_FOLDER = /^(\d\d|(19|20)\d\d(-\d\d)?)$/
const HOUR_MS = 60 * 60 * 1000
/** A day begins first in the Line Islands. */
const EARLIEST_ZONE_MS = 14 * HOUR_MS

export interface When {
  /** As its author wrote it, in their own time zone. */
  day: string
  /** In UTC, if a time of day was given. */
  time?: string | undefined
}

/** The index keeps the date of every post, and many posts share a day. */
const wholeDays = new LRUCache<string, When>({ max: 10_000, memoMethod: (day) => ({ day }) })

/** A time with no zone of its own is in `timeZone`, or else in UTC. */
export function whenOf(timestamp: Timestamp, timeZone?: string): When {
  const { day, clock } = timestamp
  if (clock === undefined) return wholeDays.memo(day)
  return { day, time: rfc3339(momentOf(timestamp, timeZone)) }
}

/** The date in a page's name, its folder's name, or folders for the year, the month and perhaps the day. */
export function dateInPath(names: readonly string[]): When | undefined {
  const named = splitDate(names.at(-1) ?? '') ?? splitDate(names.at(-2) ?? '')
  if (named) return wholeDays.memo(named.day)
  const path = `/${names.join('/')}`
  const [, year, month, date = '01'] =
    /\/((?:19|20)\d\d)(?:\/|-(?=\d\d\/))(\d\d)(?:[/-](\d\d)(?=[/_.-])|(?=\/))/.exec(path) ?? []
  if (year === undefined) return undefined
  const day = parseTimestamp(`${year}-${month}-${date}`) ?? parseTimestamp(`${year}-${month}-01`)
  return day && whenOf(day)
}

export function isDateFolder(name: string): boolean {
  return DATE_FOLDER.test(name) || splitDate(name) !== undefined
}

/** A page's date as a post. A header or a footer has none, and nor has the index of a year or a month. */
export function dateOf(names: string[], metadata: Metadata): When | undefined {
  const role = roleOfName(names.at(-1) ?? '')
  if (role?.startsWith('_')) return undefined
  if (metadata.date) return metadata.date
  const own =
    role && DATE_FOLDER.test(names.at(-2) ?? '') ? [] : names.slice(0, role ? -1 : undefined)
  const [permalink] = metadata.permalinks
  return dateInPath(own) ?? (permalink ? dateInPath(`${permalink}/`.split('/')) : undefined)
}

/** The moment, in milliseconds, at which a day has begun somewhere on Earth. */
export function startOfDay({ day }: When): number {
  return Date.parse(day) - EARLIEST_ZONE_MS
}
