// Dates and times as people type them, and the moments that they stand for.
import { LRUCache } from 'lru-cache'

const MINUTE_MS = 60 * 1000
const MONTHS = ['jan', 'feb', 'mar', 'apr', 'may', 'jun', 'jul', 'aug', 'sep', 'oct', 'nov', 'dec']
/** Hours east of UTC, for the names that RFC 2822 knows and a few more that have one meaning. */
const ZONES = new Map(
  Object.entries({
    z: 0,
    ut: 0,
    utc: 0,
    gmt: 0,
    cet: 1,
    cest: 2,
    eet: 2,
    eest: 3,
    jst: 9,
    est: -5,
    edt: -4,
    cst: -6,
    cdt: -5,
    mst: -7,
    mdt: -6,
    pst: -8,
    pdt: -7,
  }),
)

const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +/i
const DAYS = [
  /^(?<year>\d{4})[-/](?<month>\d\d?)[-/](?<date>\d\d?)(?!\d)/,
  // Which of two numbers is the month is known only if the other is over 12.
  /^(?<month>\d\d?)[-/.](?<date>1[3-9]|[23]\d)[-/.](?<year>\d{4})(?!\d)/,
  /^(?<date>1[3-9]|[23]\d)[-/.](?<month>\d\d?)[-/.](?<year>\d{4})(?!\d)/,
  /^(?<month>[a-z]{3,9})\.? (?<date>\d\d?)(?:st|nd|rd|th)?,? (?<year>\d{4})(?!\d)/i,
  /^(?<date>\d\d?)(?:st|nd|rd|th)?[ .-]+(?:of )?(?<month>[a-z]{3,9})[ .,-]+(?<year>\d{4})(?!\d)/i,
  /^(?<year>\d{4}),? (?<month>[a-z]{3,9})\.?(?: (?<date>\d\d?)(?![\d:]))?/i,
  /^(?<month>[a-z]{3,9})\.?,? (?<year>\d{4})(?!\d)/i,
]
const CLOCK =
  /^(?:T|,? +(?:at )?)(\d\d?)(?=:| ?[ap]\.?m)(?::(\d\d)(?::(\d\d)(?:[.,]\d+)?)?)?(?: ?([ap])\.?m\.?)?/i
const OFFSET = /^ *(?:utc|gmt)?([+-])(\d\d?):?(\d\d)?(?: +\(?[a-z]{2,5}\)?)?$/i

export interface Timestamp {
  /** As `YYYY-MM-DD`. */
  day: string
  /** As `HH:MM:SS`, if a time of day was given. */
  clock?: string | undefined
  /** Minutes east of UTC, if a zone was given. */
  offset?: number | undefined
  /** The end of the text, if that is no part of a date. */
  unread?: string | undefined
}

export function parseTimestamp(typed: string): Timestamp | undefined {
  // Org mode writes <2020-01-08 Wed 10:00>.
  const text = typed
    .trim()
    .replace(/^[<[](\S+) [a-z]{3}(.*)[>\]]$/i, '$1$2')
    .replace(WEEKDAY, '')
  const match = DAYS.map((pattern) => pattern.exec(text)).find(Boolean)
  const { year, month = '', date = '1' } = match?.groups ?? {}
  const number = /\d/.test(month) ? month : MONTHS.indexOf(month.slice(0, 3).toLowerCase()) + 1
  const day = `${year}-${twoDigits(number)}-${twoDigits(date)}`
  if (!match || !isRealDay(day)) return undefined

  const afterDay = text.slice(match[0].length)
  const { clock, rest } = splitClock(afterDay) ?? { clock: undefined, rest: afterDay }
  const offset = offsetOf(rest)
  return { day, clock, offset, unread: (offset === undefined && rest.trim()) || undefined }
}

/** A day that its month lacks is either refused or carried into the next month. */
export function isRealDay(day: string): boolean {
  return new Date(day).getUTCDate() === Number(day.slice(-2))
}

function splitClock(text: string): { clock: string; rest: string } | undefined {
  const [whole, hour, minute = '00', second = '00', half] = CLOCK.exec(text) ?? []
  if (whole === undefined || (half && Number(hour) > 12)) return undefined
  const hours = half ? (Number(hour) % 12) + (/p/i.test(half) ? 12 : 0) : Number(hour)
  const clock = `${twoDigits(hours)}:${minute}:${second}`
  const isReal = !Number.isNaN(Date.parse(`2000-01-01T${clock}Z`))
  return isReal ? { clock, rest: text.slice(whole.length) } : undefined
}

function offsetOf(text: string): number | undefined {
  const [, sign, hours, minutes = 0] = OFFSET.exec(text) ?? []
  if (sign && Number(hours) < 24) return Number(`${sign}1`) * (60 * Number(hours) + Number(minutes))
  const named = ZONES.get(text.trim().toLowerCase())
  return named === undefined ? undefined : 60 * named
}

function twoDigits(number: number | string): string {
  return `${number}`.padStart(2, '0')
}

/** The moment in milliseconds. A timestamp with no zone of its own is in `timeZone`, or else in UTC. */
export function momentOf(
  { day, clock = '00:00:00', offset }: Timestamp,
  timeZone?: string,
): number {
  const asUtc = Date.parse(`${day}T${clock}Z`)
  if (offset !== undefined) return asUtc - offset * MINUTE_MS
  // The clocks may change between the first guess and the moment itself.
  return asUtc - offsetMsAt(asUtc - offsetMsAt(asUtc, timeZone), timeZone)
}

/** In UTC, and without milliseconds unless it has some. */
export function rfc3339(moment: number): string {
  return new Date(moment).toISOString().replace('.000', '')
}

/** What a calendar and a clock show at a moment, in `timeZone` or else in UTC. */
export function timestampAt(moment: number, timeZone?: string): Timestamp {
  const offsetMs = offsetMsAt(moment, timeZone)
  const text = new Date(moment + offsetMs).toISOString()
  return { day: text.slice(0, 10), clock: text.slice(11, 19), offset: offsetMs / MINUTE_MS }
}

const zoneFormats = new LRUCache<string, Intl.DateTimeFormat>({
  max: 64,
  memoMethod: (timeZone) => new Intl.DateTimeFormat('en', { timeZone, timeZoneName: 'longOffset' }),
})

export function isTimeZone(name: string): boolean {
  try {
    return Boolean(zoneFormats.memo(name))
  } catch {
    return false
  }
}

function offsetMsAt(moment: number, timeZone: string | undefined): number {
  if (timeZone === undefined) return 0
  const [offset = ''] = /[+-]\d\d:\d\d/.exec(zoneFormats.memo(timeZone).format(moment)) ?? []
  return (offsetOf(offset) ?? 0) * MINUTE_MS
}
