import { basename } from 'node:path'
import { LRUCache } from 'lru-cache'
import type { NumberedLine } from '../gemtext/line.ts'
import { type HtmlPart, sizeOfParts } from '../html/parts.ts'
import type { Converted, Fields } from '../markdown/converted.ts'
import { GeminiError } from '../protocol/gemini-error.ts'
import { escapeMarkup } from '../protocol/markup.ts'
import type { ContentSite, FileContent } from './content.ts'
import { isHeaderOrFooter } from './extensions.ts'
import { frontMatterOf, type Reading, splitPage } from './head.ts'
import { plainFields } from './metadata.ts'
import { HOME, titleFromPath } from './titles.ts'

/** By each file's record. A page that is over a limit is remembered as such. */
const conversions = new LRUCache<string, Promise<Converted>>({ maxSize: 12 * 1024 * 1024 })

export async function convertPage(
  page: FileContent,
  site: ContentSite | undefined,
  withHtml: boolean,
): Promise<Converted> {
  const { title } = await page.metadata()
  if (!page.record) return convert(page, title, site, withHtml)
  const key = [page.record.id, withHtml, title, page.path].join()
  const known = conversions.get(key)
  if (known) return known
  const converting = convert(page, title, site, withHtml)
  conversions.set(key, converting, { size: 256 })
  converting.then(
    ({ lines, html }) => {
      const size = lines.reduce(
        (sum, line) => sum + 100 + 2 * charactersOf(line),
        256 + sizeOfParts(html),
      )
      if (conversions.delete(key)) conversions.set(key, converting, { size })
    },
    (error) => error instanceof GeminiError || conversions.delete(key),
  )
  return converting
}

function charactersOf(line: NumberedLine): number {
  if (line.type === 'link') return line.url.length + (line.label?.length ?? 0)
  if (line.type !== 'preformatted') return line.text.length
  return line.lines.reduce((sum, text) => sum + text.length + 16, line.alt?.length ?? 0)
}

async function convert(
  page: FileContent,
  own: string | undefined,
  site: ContentSite | undefined,
  withHtml: boolean,
) {
  const { reading } = page
  const split = splitPage(page.source(), reading)
  const siteFields = reading.dialect?.siteFields ?? {}
  // Only a template's tag can name a field, and few pages have one.
  const matter = split.body.includes('{') ? await frontMatterOf(split, reading) : { fields: {} }
  const fields = { ...plainFields(matter), ...siteFields }
  const converted = await convertText(split.body, fields, reading, { site, withHtml })

  const isPart = isHeaderOrFooter(basename(page.path))
  const byPath = titleFromPath(page.path, site?.root ?? '')
  const fallback = (byPath === HOME && siteFields['site.title']) || byPath
  const title = own ?? ((await page.title()) ? undefined : fallback)
  if (isPart || title === undefined) return converted
  const { lines, notes, html } = converted
  return { lines: underTitle(title, lines), notes, html: html && htmlUnderTitle(title, html) }
}

export async function convertText(
  body: string,
  fields: Fields,
  { format, dialect }: Reading,
  { site, withHtml = false }: { site?: ContentSite | undefined; withHtml?: boolean } = {},
) {
  const { convertMarkdown } = await import('../markdown/markdown.ts')
  return convertMarkdown(body, fields, { ...dialect?.syntax, format, withHtml }, site)
}

function underTitle(title: string, lines: NumberedLine[]): NumberedLine[] {
  const [first] = lines
  const heading: NumberedLine = { type: 'heading', level: 1, text: title, number: 1 }
  if (first?.type === 'heading' && first.text.toLowerCase() === title.toLowerCase())
    return [heading, ...lines.slice(1)]
  return first ? [heading, { type: 'text', text: '', number: 1 }, ...lines] : [heading]
}

function htmlUnderTitle(title: string, html: HtmlPart[]): HtmlPart[] {
  const [first] = html
  const isTitle =
    typeof first === 'object' &&
    first.type === 'heading' &&
    first.text.toLowerCase() === title.toLowerCase()
  const heading: HtmlPart = {
    type: 'heading',
    level: 1,
    text: title,
    content: [escapeMarkup(title)],
  }
  if (!isTitle) return [heading, ...html]
  // The author's own heading may hold a link.
  const hasMarkup = first.content.join('') !== escapeMarkup(first.text)
  return [hasMarkup ? { ...first, level: 1, text: title } : heading, ...html.slice(1)]
}
