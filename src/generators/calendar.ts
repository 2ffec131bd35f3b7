import type { Timestamp } from '../protocol/timestamps.ts'

const DAY_MS = 24 * 60 * 60 * 1000
const MONTHS =
  'January February March April May June July August September October November December'.split(' ')
const WEEKDAYS = 'Sunday Monday Tuesday Wednesday Thursday Friday Saturday'.split(' ')

/** The parts of a date that addresses are made of. Numbers have their leading zeros. */
export function calendarOf({ day: date, clock = '00:00:00' }: Timestamp) {
  const [year = '', month = '', day = ''] = date.split('-')
  const [hour = '', minute = '', second = ''] = clock.split(':')
  const weekday = new Date(date).getUTCDay()
  const yearDay = (Date.parse(date) - Date.parse(`${year}-01-01`)) / DAY_MS + 1
  // A week belongs to the year of its Thursday.
  const thursday = new Date(Date.parse(date) + (3 - ((weekday + 6) % 7)) * DAY_MS)
  const weekYear = `${thursday.getUTCFullYear()}`.padStart(4, '0')
  const week = Math.floor((Number(thursday) - Date.parse(`${weekYear}-01-01`)) / DAY_MS / 7) + 1
  return {
    year,
    month,
    day,
    hour,
    minute,
    second,
    weekday,
    weekYear,
    yearDay: `${yearDay}`.padStart(3, '0'),
    week: `${week}`.padStart(2, '0'),
    monthName: MONTHS[Number(month) - 1] ?? '',
    weekdayName: WEEKDAYS[weekday] ?? '',
  }
}

/** As C's `strftime`, which Python and Liquid follow. */
export function strftime(format: string, timestamp: Timestamp): string {
  const { year, month, day, hour, minute, second, monthName, weekdayName, yearDay } =
    calendarOf(timestamp)
  const parts: Record<string, string> = {
    Y: year,
    y: year.slice(2),
    m: month,
    d: day,
    H: hour,
    M: minute,
    S: second,
    j: yearDay,
    B: monthName,
    b: monthName.slice(0, 3),
    A: weekdayName,
    a: weekdayName.slice(0, 3),
  }
  return format.replace(/%(-?)([a-z])/gi, (whole, isBare, letter) =>
    isBare ? `${Number(parts[letter])}` : (parts[letter] ?? whole),
  )
}
