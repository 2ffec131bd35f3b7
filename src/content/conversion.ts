import { basename } from 'node:path'
import { LRUCache } from 'lru-cache'
import type { NumberedLine } from '../gemtext/line.ts'
import type { Converted, Fields } from '../markdown/converted.ts'
import { GeminiError } from '../protocol/gemini-error.ts'
import type { FileContent } from './content.ts'
import { isHeaderOrFooter } from './extensions.ts'
import { parseFrontMatter, splitFrontMatter } from './front-matter.ts'
import { plainFields } from './metadata.ts'
import { HOME, titleFromPath } from './titles.ts'

const MAX_CONFIG_BYTES = 16 * 1024
/** What a site's config says of the site for all to read. A page must not be a way to its other values. */
const PUBLIC_KEYS = ['title', 'name', 'description', 'tagline', 'author', 'email', 'repository']

/** By each file's record. A page that is over a limit is remembered as such. */
const conversions = new LRUCache<string, Promise<Converted>>({ maxSize: 12 * 1024 * 1024 })

/** `root` is the folder of the page's site, and `config` belongs to the tool that it was written for. */
export function convertPage(
  page: FileContent,
  root: string,
  config: FileContent | undefined,
): Promise<Converted> {
  if (!page.record) return convert(page, root, config)
  const key = [page.record.id, config?.record?.id, page.path].join()
  const known = conversions.get(key)
  if (known) return known
  const converting = convert(page, root, config)
  conversions.set(key, converting, { size: 256 })
  converting.then(
    ({ lines }) => {
      const size = lines.reduce((sum, line) => sum + 100 + 2 * charactersOf(line), 256)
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
  root: string,
  config: FileContent | undefined,
): Promise<Converted> {
  const { matter, body } = splitFrontMatter(page.source())
  const own = plainFields(await parseFrontMatter(matter))
  const byPath = titleFromPath(page.path, root)
  const site = byPath === HOME || body.includes('site.') ? await siteFieldsIn(config) : {}
  const { lines, notes } = await (await import('../markdown/markdown.ts')).convertMarkdown(body, {
    ...own,
    ...site,
  })

  const isPart = isHeaderOrFooter(basename(page.path))
  const fallback = (byPath === HOME && site['site.title']) || byPath
  const title = own.title ?? ((await page.title()) ? undefined : fallback)
  return { lines: isPart || title === undefined ? lines : underTitle(title, lines), notes }
}

export async function siteFieldsIn(config: FileContent | undefined): Promise<Fields> {
  if (!config) return {}
  const fence = config.path.endsWith('.toml') ? '+++' : '---'
  const { text } = config.start(MAX_CONFIG_BYTES - 4)
  const fields = Object.entries(
    plainFields(await parseFrontMatter(`${fence}\n${text.replace(/^---.*/, '')}`)),
  )
  return Object.fromEntries(
    fields
      .filter(([key]) => PUBLIC_KEYS.includes(key))
      .map(([key, value]) => [`site.${key}`, value]),
  )
}

function underTitle(title: string, lines: NumberedLine[]): NumberedLine[] {
  const [first] = lines
  const heading: NumberedLine = { type: 'heading', level: 1, text: title, number: 1 }
  if (first?.type === 'heading' && first.text.toLowerCase() === title.toLowerCase())
    return [heading, ...lines.slice(1)]
  return first ? [heading, { type: 'text', text: '', number: 1 }, ...lines] : [heading]
}
