import { extensionOf } from '../../disk/media-types.ts'
import type { Timestamp } from '../../protocol/timestamps.ts'
import { calendarOf } from '../calendar.ts'
import { addressOf, baseNameOf, folderOf, typedAddress } from '../paths.ts'
import { withoutAccents } from '../slugs.ts'
import { isTable, isYes, itemsOf, type Table, tableOf, textOf } from '../values.ts'
import { type Language, matcherOf } from './config.ts'
import type { Kind } from './sources.ts'

const TOKEN = /:(\w+)(?:\[([^\]]{0,16})\])?/g
/** The date of a page that has none. */
const ZERO: Timestamp = { day: '0001-01-01' }

/** All that a page's address may be made of. */
export interface PageFacts {
  kind: Kind
  language: Language
  /** Its path in the content, less any extension, language and `index`. */
  path: string
  /** The path of the section that it lies in, or is. */
  section: string
  title?: string | undefined
  slug?: string | undefined
  url?: string | undefined
  date?: Timestamp | undefined
}

export function addressFor(page: PageFacts): string {
  const { kind, slug, url, language } = page
  const path = kind === 'term' ? page.path : page.path.replaceAll(' ', '-')
  const { config, prefix } = language
  if (kind === 'home') return addressOf(prefix, '/')
  if (url !== undefined) {
    const typed = typedAddress(expand(url, page), prefix)
    return extensionOf(typed) === '' && !url.endsWith('.html') ? addressOf(typed, '/') : typed
  }
  const pattern = patternFor(page)
  const own = kind === 'page' && slug !== undefined ? `${folderOf(path)}/${slug}` : path
  const spelled = sanitized(pattern === undefined ? own : expand(pattern, page), config)
  if (spelled.endsWith('.html') && pattern !== undefined) return addressOf(prefix, spelled)
  const { uglyurls } = config
  const isUgly = isYes(isTable(uglyurls) ? uglyurls[topOf(page)] : uglyurls)
  return isUgly && (kind === 'page' || kind === 'term')
    ? addressOf(prefix, `${spelled.replace(/\/$/, '')}.html`)
    : addressOf(prefix, spelled, '/')
}

function topOf({ section }: PageFacts): string {
  return section.split('/')[0]?.toLowerCase() ?? ''
}

function patternFor(page: PageFacts): string | undefined {
  const { permalinks } = page.language.config
  if (Array.isArray(permalinks)) {
    const matches = (globs: unknown, text: string) => !globs || matcherOf([`${globs}`])(text)
    const rule = itemsOf(permalinks)
      .map(tableOf)
      .find(({ target }) => {
        const { kind, path } = tableOf(target)
        return matches(kind, page.kind) && matches(path, page.path)
      })
    return textOf(rule?.pattern)
  }
  const byKind = tableOf(permalinks)
  const key = topOf(page) || '/'
  // A pattern that names no kind is for pages and for terms.
  const flat = page.kind === 'page' || page.kind === 'term' ? byKind[key] : undefined
  return textOf(tableOf(byKind[page.kind])[key]) ?? textOf(flat)
}

function expand(pattern: string, page: PageFacts): string {
  const spell = (text: string) => sanitized(text, page.language.config)
  const { year, month, day, monthName, weekday, weekdayName, yearDay } = calendarOf(
    page.date ?? ZERO,
  )
  const [title, name] = [spell(page.title ?? ''), spell(baseNameOf(page.path).replaceAll(' ', '-'))]
  const slug = page.slug === undefined ? undefined : spell(page.slug)
  const values = new Map<string, string | number>(
    Object.entries({
      year,
      month,
      day,
      weekday,
      monthname: monthName,
      weekdayname: weekdayName,
      yearday: Number(yearDay),
      section: topOf(page),
      sectionslug: topOf(page),
      title,
      slug: slug ?? title,
      filename: name,
      contentbasename: name,
      slugorfilename: slug ?? name,
      slugorcontentbasename: slug ?? name,
      // These are the parts of Go's reference date.
      2006: year,
      '06': year.slice(2),
      '01': month,
      1: Number(month),
      '02': day,
      2: Number(day),
      Jan: monthName.slice(0, 3),
      January: monthName,
      Mon: weekdayName.slice(0, 3),
      Monday: weekdayName,
    }),
  )
  return pattern.replace(TOKEN, (whole, token: string, slice: string | undefined) =>
    /^section(slug)?s$/.test(token) ? sliced(page.section, slice) : `${values.get(token) ?? whole}`,
  )
}

/** As in `:sections[1:]` or `:sections[last]`. */
function sliced(path: string, slice = ':'): string {
  const names = path.split('/')
  const [from, to] = slice.split(':').map((end) => (end === 'last' ? names.length - 1 : end))
  if (to === undefined) return names[Number(from)] ?? ''
  return names.slice(Number(from), to === '' ? undefined : Number(to)).join('/')
}

/** Hugo keeps letters, digits and a few marks. White space becomes one hyphen, unless one stands there. */
function sanitized(path: string, config: Table): string {
  const kept = (isYes(config.removepathaccents) ? withoutAccents(path) : path)
    .replace(/[^\p{L}\p{Nd}\p{M}\s./\\_#+~@-]/gu, '')
    .trim()
    .replace(/\s+/g, ' ')
    .replace(/ ?- ?| /g, '-')
  return isYes(config.disablepathtolower) ? kept : kept.toLowerCase()
}
