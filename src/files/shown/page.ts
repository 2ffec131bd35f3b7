import type { OpenPage, Page } from '../../access/page.ts'
import type { Pages } from '../../access/pages.ts'
import { Gemtext } from '../../gemtext/document.ts'
import { tagUrlOn } from '../gemlog/tags.ts'
import type { FileOptions } from '../options.ts'
import { bodyOf } from './body.ts'
import { type PageParts, partOn } from './page-parts.ts'
import { parted } from './parted.ts'

export const DRAFT_MARK = 'Draft: readers do not see this page.'

/** A page as its reader gets it: what its front matter says comes after its words, and its header and footer around both. */
export async function showPage(
  page: Page,
  open: OpenPage,
  parts: PageParts | undefined,
  pages: Pages,
  { gemlog = true }: FileOptions,
): Promise<Gemtext> {
  const body = await bodyOf(page, open, pages)
  const { date, updated, author, tags } = await open.content.metadata()
  const byline = [
    date?.day,
    updated && updated.day !== date?.day && `updated ${updated.day}`,
    author,
  ].filter(Boolean)
  const about = new Gemtext()
  if (byline.length > 0) about.text(byline.join(' · '))
  for (const tag of gemlog ? tags : []) about.link(tagUrlOn(page, tag, pages), `#${tag}`)

  return parted(
    await partOn(page, parts?.header, pages),
    open.isDraft ? new Gemtext().quote(DRAFT_MARK) : undefined,
    body,
    about,
    await partOn(page, parts?.footer, pages),
  )
}
