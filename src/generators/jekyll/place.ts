// Jekyll's files as posts, pages and collections.
import { whenOf } from '../../content/dates.ts'
import { tagsOf } from '../../content/metadata.ts'
import { titleOfFolder } from '../../content/titles.ts'
import { extensionOf } from '../../disk/media-types.ts'
import { momentOf, type Timestamp, timestampAt } from '../../protocol/timestamps.ts'
import type { Placement, Plan, SourceFile, SourceFiles } from '../generator.ts'
import { type FrontPages, frontPagesOf, listsAround, usualTagLists } from '../lists.ts'
import { addressOf, baseNameOf, below, pathOf, typedAddress, withoutExtension } from '../paths.ts'
import {
  isNo,
  isYes,
  langOf,
  merged,
  nameOf,
  type Table,
  tableOf,
  textOf,
  textsOf,
  timestampOf,
} from '../values.ts'
import type { JekyllSite } from './config.ts'
import {
  type Document,
  documentAddress,
  endingOf,
  pageAddress,
  postTemplateOf,
} from './permalinks.ts'

const IN_POSTS = /^(?:(.*?)\/)?_(posts|drafts)\/(.+)$/
const DATED_NAME = /^(\d{2,4})(-\d\d?-\d\d?)-(.*)$/s
/** GitHub Pages makes no pages of these unless they have front matter. */
const ABOUT_THE_REPOSITORY =
  /^(readme|licen[cs]e|copying|code_of_conduct|contributing|(issue|pull_request)_template)\./i

/** One file that is being placed. */
interface Job {
  site: JekyllSite
  plan: Plan
  fronts: FrontPages
  file: SourceFile
  /** Below the source folder. */
  path: string
}

export async function placeAll(site: JekyllSite, files: SourceFiles, plan: Plan): Promise<void> {
  const { config, source, collections, collectionsFolder } = site
  const feed = textOf(tableOf(config.feed).path)
  plan.list({ address: '/', folder: source, feeds: feed ? [typedAddress(feed)] : [] })
  const fronts = await frontPagesOf(files, langOf(config.lang ?? config.locale), plan)
  for await (const file of files) {
    const job = { site, plan, fronts, file, path: below(source, file.path) ?? '' }
    const inCollections = below(collectionsFolder, job.path) ?? ''
    const [, above = '', type, postPath] = IN_POSTS.exec(inCollections) ?? []
    const [, label = '', documentPath = ''] = /^_([^/]+)\/(.+)$/.exec(inCollections) ?? []
    if (type && postPath) placePost(job, type, postPath, above.split('/').filter(Boolean))
    else if (collections.has(label)) placeDocument(job, label, documentPath)
    else placeOther(job)
  }
}

function placePost(job: Job, type: string, path: string, folders: string[]): void {
  const { site, plan, file, fronts } = job
  if (!file.format) return
  const fields = merged(site.defaultsOf(job.path, type), file.fields)
  const { date, slug } = splitName(path)
  if (file.format === 'gemtext') plan.copy(file, { draft: commonOf(job, fields).draft })
  else if (file.format === 'text' && !file.metadata.hasFrontMatter)
    plan.withhold(file, 'it is no post')
  else if (type === 'drafts') plan.page(file, { ...commonOf(job, fields), lists: ['/'] })
  else if (!date) plan.withhold(file, 'its name does not start with a date')
  else {
    const own = textOf(site.collections.get('posts')?.permalink)
    const categories = [...folders, ...categoriesOf(fields)]
    const document = { collection: 'posts', path, slug, categories, date, extension: '.html' }
    const placement = placementOf(job, fields, own ?? postTemplateOf(site.config), document)
    const { lang, tags = [] } = placement.metadata ?? {}
    plan.page(file, { ...placement, lists: [fronts(lang), ...usualTagLists(plan, tags)] })
  }
}

function placeDocument(job: Job, collection: string, path: string): void {
  const { site, plan, file, fronts } = job
  const template =
    textOf(site.collections.get(collection)?.permalink) ??
    `/:collection/:path${endingOf(site.config)}`
  const fields = merged(site.defaultsOf(job.path, collection), file.fields)
  const document = { collection, path, ...splitName(path), categories: categoriesOf(fields) }
  if (!isRendered(job)) {
    // A file that is only copied has no title, and keeps its name as it is.
    const name = withoutExtension(baseNameOf(path))
    const bare = template
      .replace(/:title\b|:output_ext/g, '')
      .replace(/:name\b/, () => encodeURI(name))
    const address = documentAddress(bare, { ...document, extension: '' }).replace(/\/$/, '')
    placeAsItIs(job, address + file.path.slice(withoutExtension(file.path).length), collection)
    return
  }
  const placement = placementOf(job, fields, template, { ...document, extension: '.html' })
  const front = fronts(placement.metadata?.lang)
  const address = addressOf(front, collection, '/')
  const folder = pathOf(site.source, site.collectionsFolder, `_${collection}`)
  const lang = front === '/' ? undefined : placement.metadata?.lang
  plan.list({ address, title: titleOfFolder(collection), parent: front, folder, lang })
  plan.page(file, { ...placement, lists: [address] })
}

function placeOther(job: Job): void {
  const { site, plan, file, path, fronts } = job
  const isOptional = file.format === 'markdown' && !ABOUT_THE_REPOSITORY.test(baseNameOf(path))
  if (!isRendered(job) && !(site.rendersAllMarkdown && isOptional)) {
    placeAsItIs(job, addressOf(path))
    return
  }
  const fields = merged(site.defaultsOf(path, 'pages'), file.fields)
  const address = pageAddress(path, textOf(fields.permalink), site.config)
  const common = commonOf(job, fields)
  const front = fronts(common.metadata?.lang)
  // A folder such as _pages only keeps its pages together, and is in none of their addresses.
  const isInFolder = front === '/' && fields.permalink === undefined
  const list = isInFolder ? listsAround(plan, site.source, path) : front
  const title = textOf(fields.title)
  if (fields.listsposts && address !== front)
    plan.list({ address, title, parent: front, hasAllPosts: true })
  const isForErrors = /^\/404(\.html|\/)?$/.test(address)
  plan.page(file, { ...common, address, lists: isForErrors ? [] : [list] })
}

function isRendered({ file: { format, metadata } }: Job): boolean {
  return metadata.hasFrontMatter && (format === 'markdown' || format === 'html')
}

/** Any other file that has front matter is a template, and of no use unless it is run. */
function placeAsItIs({ site, plan, file, path }: Job, address: string, type = ''): void {
  const isTemplate = file.metadata.hasFrontMatter && file.format !== 'gemtext'
  // The defaults of such a file go by its address, and not by its path.
  if (isNo(site.defaultsOf(address.slice(1), type).published))
    plan.withhold(file, 'it has published: false')
  else if (!isTemplate || path === 'robots.txt') plan.copy(file, { address })
  else plan.withhold(file, 'it is a template')
  if (isTemplate && /^(xml|rss|atom)$/.test(extensionOf(path)) && !path.includes('sitemap'))
    plan.list({ address: '/', feeds: [typedAddress(textOf(file.fields.permalink) ?? address)] })
}

function placementOf(job: Job, fields: Table, template: string, document: Document): Placement {
  const { config, timeZone } = job.site
  const typed = timestampOf(fields.date) ?? document.date
  const moment =
    typed && momentOf(isYamlTime(fields.date) ? { ...typed, offset: 0 } : typed, timeZone)
  const addressAt = (date: Timestamp | undefined) =>
    documentAddress(textOf(fields.permalink) ?? template, {
      ...document,
      date,
      slug: textOf(fields.slug) ?? document.slug,
    })
  const common = commonOf(job, fields)
  return {
    ...common,
    address: addressAt(moment === undefined ? undefined : timestampAt(moment, timeZone)),
    // Without a time zone in the config, the day is that of the machine which builds the site.
    aliases: [...(common.aliases ?? []), addressAt(typed)],
    from: isYes(config.future) ? 0 : moment,
    metadata: { ...common.metadata, date: typed && whenOf(typed, timeZone) },
  }
}

/** YAML takes a time that has seconds and no zone to be in UTC, whatever the site's zone is. */
function isYamlTime(value: unknown): boolean {
  return /^\d{4}-\d\d-\d\d[T ]+\d\d?:\d\d:\d\d$/.test(`${value}`)
}

/** What posts and pages alike take from their front matter and its defaults. */
function commonOf({ site }: Job, fields: Table): Placement {
  const isUnpublished = isNo(fields.published) && !isYes(site.config.unpublished)
  const [redirect] = textsOf(fields.redirect_to)
  return {
    draft: isUnpublished ? 'it has published: false' : undefined,
    aliases: textsOf(fields.redirect_from).map((alias) => typedAddress(alias)),
    redirect,
    metadata: {
      title: textOf(fields.title),
      author: nameOf(fields.author),
      lang: langOf(fields.lang),
      tags: tagsOf(fields.tags ?? fields.tag),
    },
  }
}

function categoriesOf({ categories, category }: Table): string[] {
  const listed = typeof categories === 'string' ? categories.split(/\s+/) : categories
  return [...textsOf(listed), ...textsOf(category)]
}

function splitName(path: string): { date: Timestamp | undefined; slug: string } {
  const name = withoutExtension(baseNameOf(path))
  const [, year = '', rest, slug = name] = DATED_NAME.exec(name) ?? []
  const century = year.length === 2 ? (year < '69' ? '20' : '19') : ''
  return { date: timestampOf(century + year + rest), slug }
}
