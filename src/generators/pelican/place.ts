import type { RE2JS } from 're2js'
import { whenOf } from '../../content/dates.ts'
import { momentOf, type Timestamp, timestampAt } from '../../protocol/timestamps.ts'
import { strftime } from '../calendar.ts'
import type { Hold, Plan, SourceFile, SourceFiles } from '../generator.ts'
import { type FrontPages, frontPagesOf, termLists } from '../lists.ts'
import {
  addressOf,
  baseNameOf,
  below,
  folderOf,
  foldersAround,
  pathOf,
  withoutExtension,
} from '../paths.ts'
import type { Transliterate } from '../slugs.ts'
import {
  isNo,
  isYes,
  langOf,
  type Table,
  tableOf,
  textOf,
  textsOf,
  timestampOf,
  withLowerCaseKeys,
} from '../values.ts'

const DEFAULTS: Table = {
  ARTICLE_SAVE_AS: '{slug}.html',
  ARTICLE_LANG_SAVE_AS: '{slug}-{lang}.html',
  PAGE_SAVE_AS: 'pages/{slug}.html',
  PAGE_LANG_SAVE_AS: 'pages/{slug}-{lang}.html',
  CATEGORY_SAVE_AS: 'category/{slug}.html',
  TAG_SAVE_AS: 'tag/{slug}.html',
  AUTHOR_SAVE_AS: 'author/{slug}.html',
  ARCHIVES_SAVE_AS: 'archives.html',
  FEED_ALL_ATOM: 'feeds/all.atom.xml',
  CATEGORY_FEED_ATOM: 'feeds/{slug}.atom.xml',
  AUTHOR_FEED_ATOM: 'feeds/{slug}.atom.xml',
  AUTHOR_FEED_RSS: 'feeds/{slug}.rss.xml',
  ARTICLE_PATHS: '.',
  PAGE_PATHS: 'pages',
  STATIC_PATHS: 'images',
  DEFAULT_CATEGORY: 'misc',
  DEFAULT_LANG: 'en',
}

const TAXONOMIES = { CATEGORY: 'Categories', TAG: 'Tags', AUTHOR: 'Authors' }

interface PelicanSite {
  config: Table
  content: string
  /** The folder of the theme's static files. */
  theme: string
  timeZone: string | undefined
  toAscii: Transliterate
  /** Their named groups are fields of a page. */
  inName: RE2JS
  inPath: RE2JS
}

export async function placeAll(own: PelicanSite, files: SourceFiles, plan: Plan): Promise<void> {
  const given = Object.entries(own.config).filter(([, value]) => value !== undefined)
  const config = { ...DEFAULTS, ...Object.fromEntries(given) }
  const site = { ...own, config }
  const feeds = ['FEED_ALL_ATOM', 'FEED_ALL_RSS', 'FEED_ATOM', 'FEED_RSS'].flatMap((key) =>
    textsOf(config[key]),
  )
  plan.list({ address: '/', folder: site.content, feeds: feeds.map((each) => addressOf(each)) })
  const archive = savedAs(config.ARCHIVES_SAVE_AS)
  if (archive)
    plan.list({ address: addressOf(archive), title: 'Archives', parent: '/', hasAllPosts: true })
  const frontOf = await frontPagesOf(files, langOf(config.DEFAULT_LANG), plan)

  for await (const file of files) {
    const inTheme = config.THEME ? below(site.theme, file.path) : undefined
    if (inTheme !== undefined) {
      plan.copy(file, { address: addressOf('theme', inTheme) })
      continue
    }
    const path = below(site.content, file.path)
    if (path === undefined) continue
    const isIn = (key: string) =>
      [config[key] ?? []].flat().some((each) => below(pathOf(`${each}`), path) !== undefined)
    const isPage = isIn('PAGE_PATHS') && !isIn('PAGE_EXCLUDES')
    const isArticle = isIn('ARTICLE_PATHS') && !isIn('ARTICLE_EXCLUDES') && !isIn('PAGE_PATHS')
    if (file.format !== undefined && file.format !== 'gemtext' && (isPage || isArticle)) {
      const hold = placeSource(site, file, isPage ? 'PAGE' : 'ARTICLE', frontOf, plan)
      if (hold) copyLinked(site, file, hold, files, plan)
    } else if (isIn('STATIC_PATHS') && !isIn('STATIC_EXCLUDES')) {
      const extra = tableOf(tableOf(config.EXTRA_PATH_METADATA)[path])
      plan.copy(file, { address: addressOf(textOf(extra.save_as ?? extra.path) ?? path) })
    }
  }
}

/** An empty address, or False, says that no file is written. */
function savedAs(value: unknown): string | undefined {
  return value === 'False' ? undefined : textOf(value)
}

/** Gives what holds the page back, unless it is withheld. */
function placeSource(
  site: PelicanSite,
  file: SourceFile,
  kind: 'PAGE' | 'ARTICLE',
  frontOf: FrontPages,
  plan: Plan,
): Hold | undefined {
  const { config, timeZone } = site
  const fields = fieldsOf(site, file)
  const title = textOf(fields.title)
  const lang = textOf(fields.lang) ?? `${config.DEFAULT_LANG}`
  const key = `${kind}${lang === config.DEFAULT_LANG ? '' : '_LANG'}`
  const template = savedAs(fields.save_as ?? config[`${key}_SAVE_AS`])
  if (title === undefined || template === undefined) {
    plan.withhold(file, title === undefined ? 'it has no title' : 'it is saved nowhere')
    return undefined
  }
  const onDisk = config.DEFAULT_DATE === 'fs' ? timestampAt(file.modifiedAt(), timeZone) : undefined
  const date = timestampOf(fields.date) ?? onDisk
  if (kind === 'ARTICLE' && !date)
    plan.note(file.path, 'it has no date, so Pelican itself would skip it')

  const name =
    config.SLUGIFY_SOURCE === 'basename' ? withoutExtension(baseNameOf(file.path)) : title
  const authors =
    textOf(fields.authors)?.split(/\s*[,;]\s*/) ?? textsOf(fields.author ?? config.AUTHOR)
  const values: Table = {
    ...fields,
    lang,
    slug: textOf(fields.slug) ?? slugOf(name, site),
    category: slugOf(`${fields.category}`, site),
    author: slugOf(authors[0] ?? '', site),
  }
  const terms = { CATEGORY: textsOf(fields.category), TAG: file.metadata.tags, AUTHOR: authors }
  const status = textOf(fields.status)?.toLowerCase() ?? 'published'
  return plan.page(file, {
    address: fill(template, values, date),
    aliases: textsOf(fields.url ?? config[`${key}_URL`]).map((url) => fill(url, values, date)),
    draft: status === 'published' || status === 'hidden' ? undefined : `its status is ${status}`,
    from: date && isNo(config.WITH_FUTURE_DATES) ? momentOf(date, timeZone) : undefined,
    isUnlisted: status === 'hidden',
    metadata: { title, date: date && kind === 'ARTICLE' ? whenOf(date, timeZone) : undefined },
    lists: [frontOf(file.metadata.lang), ...(kind === 'PAGE' ? [] : listsOf(site, terms, plan))],
  })
}

function fill(template: string, values: Table, date: Timestamp = { day: '0001-01-01' }): string {
  const valueFor = (_: string, field: string, format = '%Y-%m-%d') =>
    field === 'date' ? strftime(format, date) : (textOf(values[field]) ?? '')
  return addressOf(template.replace(/\{(\w+)(?::([^}]*))?\}/g, valueFor))
}

function listsOf(
  site: PelicanSite,
  terms: Record<keyof typeof TAXONOMIES, readonly string[]>,
  plan: Plan,
) {
  const { config } = site
  return Object.entries(TAXONOMIES).flatMap(([key, title]) => {
    const template = savedAs(config[`${key}_SAVE_AS`])
    const index = savedAs(config[`${title.toUpperCase()}_SAVE_AS`]) ?? `${title.toLowerCase()}.html`
    const own = template === undefined ? [] : terms[key as keyof typeof TAXONOMIES]
    const filled = (pattern: unknown, name: string) =>
      fill(`${pattern}`, { name, slug: slugOf(name, site) })
    const taxonomy = { address: addressOf(index), title, parent: '/' }
    const addresses = termLists(plan, taxonomy, own, (name) => filled(template, name))
    for (const name of own) {
      const feeds = textsOf([config[`${key}_FEED_ATOM`], config[`${key}_FEED_RSS`]])
      plan.list({ address: filled(template, name), feeds: feeds.map((each) => filled(each, name)) })
    }
    return addresses
  })
}

/** A file that a page links to is published wherever it lies. */
function copyLinked(
  { content }: PelicanSite,
  page: SourceFile,
  hold: Hold,
  files: SourceFiles,
  plan: Plan,
) {
  for (const link of textsOf(page.fields.linked)) {
    const file = files.at(pathOf(link.startsWith('/') ? content : folderOf(page.path), link))
    if (file && !file.format)
      plan.copy(file, { ...hold, address: addressOf(below(content, file.path) ?? '') })
  }
}

function fieldsOf({ config, content, inName, inPath }: PelicanSite, file: SourceFile): Table {
  const path = below(content, file.path) ?? ''
  const extra = [path, ...foldersAround(path)]
    .reverse()
    .map((each) => tableOf(config.EXTRA_PATH_METADATA)[each])
  const folder = isNo(config.USE_FOLDER_AS_CATEGORY) ? '' : baseNameOf(folderOf(path))
  return Object.assign(
    { category: config.DEFAULT_CATEGORY },
    ...[config.DEFAULT_METADATA, ...extra].map(withLowerCaseKeys),
    folder && { category: folder },
    groupsIn(inName, withoutExtension(baseNameOf(path))),
    groupsIn(inPath, path),
    file.fields,
  )
}

function groupsIn(expression: RE2JS, text: string): Table {
  const matcher = expression.matcher(text)
  const names = matcher.find() ? Object.keys(expression.namedGroups()) : []
  const entries = names.map((name) => [name.toLowerCase(), matcher.group(name)])
  return Object.fromEntries(entries.filter(([, value]) => value))
}

function slugOf(text: string, { config, toAscii }: PelicanSite): string {
  const slug = (isYes(config.SLUGIFY_USE_UNICODE) ? text : toAscii(text))
    .replace(/<[^<>]*>|[^\p{L}\p{N}_\s-]/gu, '')
    .trim()
    .replace(/[-\s]+/g, '-')
  return isYes(config.SLUGIFY_PRESERVE_CASE) ? slug : slug.toLowerCase()
}
