import { tagsOf } from '../../content/metadata.ts'
import { extensionOf } from '../../disk/media-types.ts'
import { splitDate } from '../../gemtext/gemsub.ts'
import { messageOf } from '../../protocol/printable.ts'
import type { Timestamp } from '../../protocol/timestamps.ts'
import { strftime } from '../calendar.ts'
import { copyPictures } from '../files.ts'
import type { Plan, SourceFile, SourceFiles } from '../generator.ts'
import { listsAround, usualTagLists } from '../lists.ts'
import {
  addressOf,
  baseNameOf,
  below,
  folderOf,
  pathOf,
  typedAddress,
  withoutExtension,
} from '../paths.ts'
import { hyphenated, type Transliterate } from '../slugs.ts'
import { isNo, isTable, isYes, type Table, tableOf, textOf, timestampOf } from '../values.ts'
import { DataCascade, FURTHER_KEYS, NOT_RUN } from './data.ts'
import type { Passthrough } from './passthrough.ts'

/** Any other format that the config names is copied. */
const TEMPLATES = /^(hbs|mustache|ejs|haml|pug|webc|[jt]sx|mdx|s[ac]ss)$/

interface EleventySite {
  input: string
  /** The folders that hold no pages. */
  unpublished: string[]
  passthroughs: Passthrough[]
  globals: Table
  formats: string[]
  isIgnored(path: string): boolean
  toAscii: Transliterate
}

export async function placeAll(site: EleventySite, files: SourceFiles, plan: Plan): Promise<void> {
  const { input, passthroughs, formats, unpublished } = site
  const cascade = new DataCascade(files, input)
  plan.list({ address: '/', folder: input, feeds: ['/feed/feed.xml'] })
  for await (const file of files) {
    const path = below(input, file.path)
    const isApart = unpublished.some(
      (each) => each !== input && below(each, file.path) !== undefined,
    )
    const isTaken = path !== undefined && !isApart && formats.includes(extensionOf(path))
    const copy = passthroughs
      .map((each) => each.addressOf(file.path))
      .find((each) => each !== undefined)
    if (copy !== undefined && !(isTaken && file.format))
      plan.copy(file, { address: addressOf(copy) })
    else if (site.isIgnored(file.path)) plan.withhold(file, 'it is ignored')
    else if (file.format === 'gemtext') {
      const { permalink, draft } = await cascade
        .of(file, site.globals)
        .catch(() => ({ draft: true }) as Table)
      if (isNo(permalink) || isYes(draft))
        plan.withhold(file, 'the data of its folder keeps it back')
    } else if (isTaken && file.format) {
      try {
        placePage(site, file, await cascade.of(file, site.globals), files, plan)
      } catch (error) {
        plan.withhold(file, messageOf(error))
        plan.note(file.path, `it is withheld, since ${messageOf(error)}`)
      }
    } else if (isTaken && !TEMPLATES.test(extensionOf(path)))
      plan.copy(file, { address: addressOf(path) })
  }
}

/** It throws for a page that may not be meant for readers. */
function placePage(
  site: EleventySite,
  file: SourceFile,
  own: Table,
  files: SourceFiles,
  plan: Plan,
) {
  const computed = own.eleventycomputed
  const data = { ...own, ...tableOf(computed) }
  if (computed === NOT_RUN || FURTHER_KEYS in data) throw new Error('its data is computed')
  const { permalink, pagination, draft } = data
  if (isNo(permalink) && !/[/.]/.test(`${permalink}`))
    return plan.withhold(file, 'it has permalink: false')
  if (
    isTable(pagination) &&
    (permalink !== undefined || pagination.alias !== undefined) &&
    !own.listsposts
  )
    return plan.withhold(file, 'it is a template for other pages')
  // A function or a condition may well give false.
  if (isTable(permalink) || /\{%/.test(`${permalink}`)) throw new Error('its permalink is computed')
  if (/\{[{%]/.test(`${draft}`)) throw new Error('whether it is a draft is computed')

  const path = below(site.input, file.path) as string
  const stem = withoutExtension(path)
  const isFolders = ['index', baseNameOf(folderOf(stem))].includes(baseNameOf(stem))
  const usual = addressOf(isFolders ? folderOf(stem) : stem, '/')
  const date = timestampOf(data.date) ?? splitDate(/\d{4}-\d\d-\d\d/.exec(path)?.[0] ?? '')
  const typed = textOf(permalink)
  const filled = typed && fill(typed, { data, stem, date, toAscii: site.toAscii })
  if (typed && !filled) plan.note(file.path, `its permalink is not run, so it answers at ${usual}`)
  const address = filled ? typedAddress(filled) : usual
  if (/\.(?!html?$)[a-z]+$/.test(address)) {
    if (/(feed|rss|atom)[^/]*$/.test(address)) plan.list({ address: '/', feeds: [address] })
    return plan.withhold(file, 'it is a template')
  }

  const title = textOf(data.title)?.match(/\{[{%]/) ? undefined : textOf(data.title)
  if (own.listsposts && address !== '/')
    plan.list({ address, title, parent: '/', hasAllPosts: true })
  // The tag that marks a page as a post is no topic of it.
  const tags = tagsOf(data.tags).filter((tag) => tag !== NOT_RUN && !/^posts?$/.test(tag))
  const hold = plan.page(file, {
    address,
    draft: isYes(draft) ? 'it is a draft' : undefined,
    isUnlisted: isYes(data.eleventyExcludeFromCollections ?? data.eleventyexcludefromcollections),
    metadata: { title, tags },
    lists: [
      listsAround(plan, site.input, isFolders ? folderOf(stem) : stem),
      ...usualTagLists(plan, tags),
    ],
  })
  copyPictures(plan, files, file, hold)
}

interface Scope {
  data: Table
  stem: string
  date: Timestamp | undefined
  toAscii: Transliterate
}

/** Fills in the common values and filters of a permalink, and gives nothing if it has any other. */
function fill(permalink: string, { data, stem, date, toAscii }: Scope): string | undefined {
  const undated = (name: string) => name.replace(/\d{4}-\d\d-\d\d-/, '')
  const name = undated(baseNameOf(stem))
  const page = new Map([
    ['page.fileSlug', name === 'index' ? undated(baseNameOf(folderOf(stem))) : name],
    ['page.filePathStem', `/${pathOf(folderOf(stem), name)}`],
    ['page.outputFileExtension', 'html'],
  ])
  const slugify = (text: string) =>
    hyphenated(
      toAscii(text)
        .replaceAll('&', ' and ')
        .replace(/(?<=\w)'(?=[st]\b)/g, ''),
    )
  const filled = permalink.replace(/\{\{-?(.*?)-?\}\}/g, (whole, expression: string) => {
    const [variable = '', filter, ...further] = expression.split('|').map((each) => each.trim())
    const [, format] = /^date: *["'](.*)["']$/.exec(filter ?? '') ?? []
    const value = page.get(variable) ?? textOf(data[variable.toLowerCase()])
    if (further.length > 0) return whole
    if (format && date && /^(page\.)?date$/.test(variable)) return strftime(format, date)
    if (value === undefined || filter === undefined) return value ?? whole
    return /^slug(ify)?$/.test(filter) ? slugify(value) : whole
  })
  return filled.includes('{{') ? undefined : filled
}
