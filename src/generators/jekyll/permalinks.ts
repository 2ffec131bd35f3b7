import type { Timestamp } from '../../protocol/timestamps.ts'
import { calendarOf } from '../calendar.ts'
import { baseNameOf, folderOf, typedAddress, withoutExtension } from '../paths.ts'
import { hyphenated } from '../slugs.ts'
import { type Table, textOf } from '../values.ts'

const STYLES = new Map([
  ['date', '/:categories/:year/:month/:day/:title:output_ext'],
  ['pretty', '/:categories/:year/:month/:day/:title/'],
  ['ordinal', '/:categories/:year/:y_day/:title:output_ext'],
  ['weekdate', '/:categories/:year/W:week/:short_day/:title:output_ext'],
  ['none', '/:categories/:title:output_ext'],
])

/** A post, or another file of a collection. */
export interface Document {
  collection: string
  /** Below the collection's folder. */
  path: string
  slug: string
  categories: string[]
  date: Timestamp | undefined
  extension: string
}

export function postTemplateOf(config: Table): string {
  const style = textOf(config.permalink) ?? 'date'
  return STYLES.get(style) ?? style
}

/** Pages and collections end their addresses as the site's posts do. */
export function endingOf(config: Table): string {
  return (
    /(\/|:output_ext)$/.exec(config.permalink === 'weekdate' ? '' : postTemplateOf(config))?.[0] ??
    ''
  )
}

export function pageAddress(path: string, permalink: string | undefined, config: Table): string {
  const basename = withoutExtension(baseNameOf(path))
  const usual = basename === 'index' ? '/:path/' : `/:path/:basename${endingOf(config)}`
  return fill(permalink ?? usual, { path: folderOf(path), basename, output_ext: '.html' })
}

export function documentAddress(template: string, document: Document): string {
  const { collection, path, slug, categories, date, extension } = document
  const name = withoutExtension(baseNameOf(path))
  return fill(template, {
    collection,
    path: withoutExtension(path),
    output_ext: extension,
    name: hyphenated(name),
    slug: hyphenated(slug),
    title: slug.replace(/[^\p{L}\p{M}\p{Nd}._~!$&'()+,;=@]+/gu, '-').replace(/^-|-$/g, ''),
    categories: [...new Set(categories.map((each) => each.toLowerCase()))].join('/'),
    slugified_categories: [...new Set(categories.map(hyphenated))].join('/'),
    ...(date && placeholdersOf(date)),
  })
}

function placeholdersOf(date: Timestamp): Record<string, string> {
  const { year, month, day, hour, minute, second, ...more } = calendarOf(date)
  return {
    year,
    month,
    day,
    hour,
    minute,
    second,
    short_year: year.slice(2),
    y_day: more.yearDay,
    i_month: `${Number(month)}`,
    i_day: `${Number(day)}`,
    long_month: more.monthName,
    short_month: more.monthName.slice(0, 3),
    long_day: more.weekdayName,
    short_day: more.weekdayName.slice(0, 3),
    week: more.week,
    w_year: more.weekYear,
    w_day: `${more.weekday || 7}`,
  }
}

function fill(template: string, values: Record<string, string>): string {
  // The longest name is tried first, so that an underscore may follow one.
  const names = Object.keys(values).sort((a, b) => b.length - a.length)
  const filled = template.replace(new RegExp(`:(${names.join('|')})`, 'g'), (_, name) =>
    encodeURI(values[name] ?? '').replace(/[?#]/g, encodeURIComponent),
  )
  return typedAddress(`/${filled}`.replace(/\/+/g, '/'))
}
