// The header and footer of a folder's pages.

import type { Page } from '../../access/page.ts'
import type { Pages } from '../../access/pages.ts'
import { isHeaderOrFooter, roleOfName } from '../../content/extensions.ts'
import { titleAmong } from '../../content/titles.ts'
import { Gemtext } from '../../gemtext/document.ts'
import { parseLines } from '../../gemtext/parse.ts'
import { type HtmlPart, mapLinks } from '../../html/parts.ts'
import { GeminiError } from '../../protocol/gemini-error.ts'
import { escapeMarkup } from '../../protocol/markup.ts'
import { pathToUrl } from '../../protocol/path.ts'
import { encodePath } from '../../protocol/url-encoding.ts'
import { titleByName } from '../gemlog/gemlog.ts'
import { neighbourOf } from '../gemlog/neighbours.ts'
import { bodyOf } from './body.ts'
import { parted, type Shown } from './parted.ts'
import {
  filledHtml,
  filledText,
  filledUrl,
  type PageValues,
  placeholderCount,
} from './placeholders.ts'

const MAX_CHARACTERS = 16 * 1024
/** Each may grow to thousands of characters. */
const MAX_PLACEHOLDERS = 100
const TITLE_WITHIN_CHARACTERS = 8 * 1024
export const NEIGHBOUR = /^(?:\{|%7B)(previous|next)(?:\}|%7D)$/

export interface PageParts {
  header: Page | undefined
  footer: Page | undefined
}

/** Each part is the one in the page's own folder, or else the nearest above it. */
export async function partsOf(page: Page, pages: Pages): Promise<PageParts | undefined> {
  if (!page.isFolder && isHeaderOrFooter(page.name)) return undefined
  const folder = page.isFolder ? page.names : page.names.slice(0, -1)
  const parts: PageParts = { header: undefined, footer: undefined }
  for (let depth = folder.length; depth >= 0; depth--) {
    parts.header ??= await pages.part(folder.slice(0, depth), '_header')
    parts.footer ??= await pages.part(folder.slice(0, depth), '_footer')
  }
  return parts.header || parts.footer ? parts : undefined
}

/** The page that a header or a footer stands on. */
export interface Subject {
  page: Page
  url: string
  /** It holds the page's title. */
  words: Gemtext
}

/** `body` between the header and the footer of its page. */
export async function withinParts(
  body: Shown,
  subject: Subject,
  parts: PageParts | undefined,
  pages: Pages,
): Promise<Shown> {
  const header = await partOn(subject, parts?.header, pages)
  return parted(header, body, await partOn(subject, parts?.footer, pages))
}

/** A header or footer as it stands on a page. There is none for a visitor who could not open it. */
export async function partOn(
  subject: Subject,
  part: Page | undefined,
  pages: Pages,
): Promise<Shown | undefined> {
  const open = (await part?.peek())?.open
  if (!part || !open) return undefined
  const body = await bodyOf(part, open, pages)
  const text = `${body.gemtext}`
  if (text.length > MAX_CHARACTERS)
    throw new GeminiError(50, `A header or footer may have ${MAX_CHARACTERS} characters`)

  const placeholders = placeholderCount(text)
  if (placeholders > MAX_PLACEHOLDERS)
    throw new GeminiError(50, `A header or footer may name its page ${MAX_PLACEHOLDERS} times`)

  const values = { path: subject.url, title: placeholders > 0 ? titleOf(subject) : '' }
  const neighbours = new Map<string, ReturnType<typeof neighbourOf>>()
  const follow: Follow = async (url) => {
    const side = NEIGHBOUR.exec(url)?.[1]
    if (!side) return { url: fromRoot(filledUrl(url, values), part, pages) }
    if (!neighbours.has(side)) neighbours.set(side, neighbourOf(subject.page, side, pages))
    const post = await neighbours.get(side)
    return post && { url: post.page.url(), title: post.title }
  }
  const html = body.html && filledHtml(withOwnFootnotes(body.html, part), values)
  return {
    gemtext: await gemtextOfPart(text, values, follow),
    html: html && (await htmlOfPart(html, follow)),
  }
}

function titleOf({ page, words }: Subject): string {
  const { lines } = Gemtext.parse(`${words}`.slice(0, TITLE_WITHIN_CHARACTERS))
  return titleAmong(lines) ?? titleByName(page)
}

/** Where a link leads from the page, with the title of the post if it is to a neighbour. */
type Follow = (url: string) => Promise<{ url: string; title?: string } | undefined>

async function gemtextOfPart(text: string, values: PageValues, follow: Follow): Promise<Gemtext> {
  const shown = new Gemtext()
  for (const line of parseLines(text)) {
    if (line.type === 'preformatted') shown.append(line)
    else if (line.type === 'link') {
      const { url, title = '' } = (await follow(line.url)) ?? {}
      const label = filledText(line.label ?? '', values)
      if (url !== undefined) shown.link(url, `${label} ${title}`.trim())
    } else {
      // Clients and feed readers take the first main heading for the page's title.
      const level = line.type === 'heading' && line.level === 1 ? { level: 2 as const } : {}
      shown.append({ ...line, ...level, text: filledText(line.text, values) })
    }
  }
  return shown
}

/** The page may have footnotes with the same numbers. */
function withOwnFootnotes(html: HtmlPart[], part: Page): HtmlPart[] {
  const own = `${roleOfName(part.name)}:$&`
  return html.map((each) => {
    if (typeof each === 'string') return each.replace(/(?<=<li id=")fn:/g, own)
    if (each.type !== 'link') return each
    return {
      ...each,
      url: each.url.replace(/(?<=^#)fn(ref)?:/, own),
      id: each.id?.replace(/^/, own),
    }
  })
}

function htmlOfPart(html: HtmlPart[], follow: Follow): Promise<HtmlPart[]> {
  const belowTitle = html.map((part) =>
    typeof part === 'object' && part.type === 'heading'
      ? { ...part, level: Math.max(2, part.level) }
      : part,
  )
  return mapLinks(belowTitle, async (link) => {
    const { url, title } = (await follow(link.url)) ?? {}
    if (url === undefined) return ''
    if (title === undefined || link.type === 'embed') return { ...link, url }
    return { ...link, url, content: [...link.content, ` ${escapeMarkup(title)}`] }
  })
}

/** A relative link was written from where the part lies. */
function fromRoot(url: string, part: Page, pages: Pages): string {
  if (/^([/#?]|[a-z][a-z\d+.-]*:)/i.test(url)) return url
  const base = `gemini://host${pathToUrl(pages.base)}/${encodePath(part.names.join('/'))}`
  if (!URL.canParse(url, base)) return url
  const { pathname, search, hash } = new URL(url, base)
  return pathname + search + hash
}
