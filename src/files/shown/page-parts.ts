// The header and footer of a folder's pages.

import type { Page } from '../../access/page.ts'
import type { Pages } from '../../access/pages.ts'
import { isHeaderOrFooter } from '../../content/extensions.ts'
import { Gemtext } from '../../gemtext/document.ts'
import type { Line } from '../../gemtext/line.ts'
import { parseLines } from '../../gemtext/parse.ts'
import { GeminiError } from '../../protocol/gemini-error.ts'
import { pathToUrl } from '../../protocol/path.ts'
import { encodePath } from '../../protocol/url-encoding.ts'
import { neighbourOf } from '../gemlog/neighbours.ts'
import { bodyOf } from './body.ts'

const MAX_CHARACTERS = 16 * 1024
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

/** A header or footer as it stands on `page`. It is empty for a visitor who could not open it. */
export async function partOn(page: Page, part: Page | undefined, pages: Pages): Promise<Gemtext> {
  const open = (await part?.peek())?.open
  const shown = new Gemtext()
  if (!part || !open) return shown
  const text = `${await bodyOf(part, open, pages)}`
  if (text.length > MAX_CHARACTERS)
    throw new GeminiError(50, `A header or footer may have ${MAX_CHARACTERS} characters`)

  const neighbours = new Map<string, ReturnType<typeof neighbourOf>>()
  for (const line of parseLines(text)) {
    const side = line.type === 'link' ? NEIGHBOUR.exec(line.url)?.[1] : undefined
    // Clients and feed readers take the first main heading for the page's title.
    if (line.type === 'heading' && line.level === 1) shown.heading(line.text, 2)
    else if (line.type !== 'link' || !side) shown.append(fromRoot(line, part, pages))
    else {
      if (!neighbours.has(side)) neighbours.set(side, neighbourOf(page, side, pages))
      const post = await neighbours.get(side)
      if (post) shown.link(post.page.url(), `${line.label ?? ''} ${post.title}`.trim())
    }
  }
  return shown
}

/** A relative link was written from where the part lies. */
function fromRoot(line: Line, part: Page, pages: Pages): Line {
  if (line.type !== 'link' || /^([/#?]|[a-z][a-z\d+.-]*:)/i.test(line.url)) return line
  const base = `gemini://host${pathToUrl(pages.base)}/${encodePath(part.names.join('/'))}`
  if (!URL.canParse(line.url, base)) return line
  const { pathname, search, hash } = new URL(line.url, base)
  return { ...line, url: pathname + search + hash }
}
