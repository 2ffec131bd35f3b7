import { createHash } from 'node:crypto'
import { whenOf } from '../../content/dates.ts'
import { momentOf, type Timestamp, timestampAt } from '../../protocol/timestamps.ts'
import { calendarOf } from '../calendar.ts'
import type { Plan, SourceFile } from '../generator.ts'
import { termLists } from '../lists.ts'
import { addressOf, baseNameOf, typedAddress, withoutExtension } from '../paths.ts'
import { withoutAccents } from '../slugs.ts'
import { isNo, type Table, tableOf, textOf, textsOf, timestampOf } from '../values.ts'

export interface HexoSite {
  config: Table
  source: string
  timeZone: string | undefined
  /** A page in a folder that is called as one of these is in that language. */
  languages: string[]
  skipsRender(path: string): boolean
  /** The values that `new_post_name` finds in a post's path. */
  partsOfName(path: string): Record<string, string>
}

/** `path` is the post's below the folder of posts. Its lists are those of its tags, categories and date. */
export function placementOfPost(site: HexoSite, file: SourceFile, path: string, plan: Plan) {
  const { config, timeZone } = site
  const parts = site.partsOfName(withoutExtension(path))
  const named = `${parts.year}-${parts.month ?? parts.i_month}-${parts.day ?? parts.i_day}`
  const typed = timestampOf(file.fields.date) ?? timestampOf(named)
  const moment = typed ? momentOf(typed, timeZone) : file.modifiedAt()
  const date = typed && typed.offset === undefined ? typed : timestampAt(moment, timeZone)
  const permalink = textOf(file.fields.permalink)
  return {
    address: permalink ? typedAddress(permalink) : addressFor(site, file, parts, date),
    from: isNo(config.future) ? moment : undefined,
    metadata: { date: whenOf(date, timeZone) },
    lists: [...termsOf(config, file, plan), ...archivesOf(config, date, plan)],
  }
}

function addressFor(
  { config, timeZone }: HexoSite,
  file: SourceFile,
  parts: Table,
  date: Timestamp,
) {
  const { fields } = file
  const title = textOf(fields.slug ?? parts.title) ?? ''
  const calendar = calendarOf(date)
  const timestamp = momentOf(date, timeZone) / 1000
  const category = categoriesOf(file).map((name) => termSlugOf(config, 'category_map', name))
  const values: Table = {
    ...tableOf(config.permalink_defaults),
    ...parts,
    ...fields,
    ...calendar,
    i_month: Number(calendar.month),
    i_day: Number(calendar.day),
    timestamp,
    title,
    name: baseNameOf(title),
    post_title: slugOf(textOf(fields.title) ?? '').toLowerCase(),
    category: category.join('/') || (config.default_category ?? 'uncategorized'),
    hash: createHash('sha1').update(`${title}${timestamp}`).digest('hex').slice(0, 12),
  }
  const template = textOf(config.permalink) ?? ':year/:month/:day/:title/'
  return addressOf(template.replace(/:(\w*[^_\W])/g, (_, name) => textOf(values[name]) ?? title))
}

function termsOf(config: Table, file: SourceFile, plan: Plan): string[] {
  const taxonomyOf = (key: string, title: string) => ({
    address: addressOf(textOf(config[key]) ?? title.toLowerCase(), '/'),
    title,
    parent: '/',
  })
  const [tags, categories] = [
    taxonomyOf('tag_dir', 'Tags'),
    taxonomyOf('category_dir', 'Categories'),
  ]
  const names = categoriesOf(file)
  const slugs = names.map((name) => termSlugOf(config, 'category_map', name))
  const ofTag = (tag: string) => addressOf(tags.address, termSlugOf(config, 'tag_map', tag), '/')
  // Each category lies within the one before it.
  const ofCategory = (name: string) =>
    addressOf(categories.address, ...slugs.slice(0, names.indexOf(name) + 1), '/')
  return [
    ...termLists(plan, tags, file.metadata.tags, ofTag),
    ...termLists(plan, categories, names, ofCategory),
  ]
}

function archivesOf(config: Table, date: Timestamp, plan: Plan): string[] {
  const { year, month, monthName } = calendarOf(date)
  const all = addressOf(textOf(config.archive_dir) ?? 'archives', '/')
  const [ofYear, ofMonth] = [addressOf(all, year, '/'), addressOf(all, year, month, '/')]
  plan.list({ address: all, title: 'Archive', parent: '/', hasAllPosts: true })
  plan.list({ address: ofYear, title: year, parent: all })
  plan.list({ address: ofMonth, title: `${monthName} ${year}`, parent: ofYear })
  return [ofYear, ofMonth]
}

function categoriesOf({ fields }: SourceFile): string[] {
  return textsOf([fields.categories ?? fields.category].flat(2))
}

function termSlugOf(config: Table, map: string, term: string): string {
  const slug = slugOf(textOf(tableOf(config[map])[term]) ?? term)
  if (config.filename_case === '1') return slug.toLowerCase()
  return config.filename_case === '2' ? slug.toUpperCase() : slug
}

export function slugOf(text: string): string {
  return withoutAccents(text)
    .replace(/[\s~`!@#$%^&*()_+=[\]{}|\\;:"'<>,.?/-]+/g, '-')
    .replace(/^-|-$/g, '')
}
