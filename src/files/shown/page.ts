import { Gemtext } from '../../gemtext/document.ts'
import type { OpenPage, Page } from '../../pages/page.ts'
import type { Pages } from '../../pages/pages.ts'
import { tagUrlOf } from '../gemlog/tags.ts'
import type { FileOptions } from '../options.ts'
import { bodyOf, type Shown } from './body.ts'
import { type PageParts, partOn } from './page-parts.ts'
import { parted } from './parted.ts'

/** A page as its reader gets it: what its front matter says comes after its words, and its parts around both. */
export async function showPage(
  page: Page,
  open: OpenPage,
  parts: PageParts | undefined,
  pages: Pages,
  { gemlog = true }: FileOptions,
): Promise<Shown> {
  const body = await bodyOf(page, open, pages)
  const { date, updated, author, tags } = await open.contents.metadata()
  const byline = [
    date?.day,
    updated && updated.day !== date?.day && `updated ${updated.day}`,
    author,
  ].filter(Boolean)
  const about = new Gemtext()
  if (byline.length > 0) about.text(byline.join(' · '))
  for (const tag of gemlog ? tags : []) about.link(tagUrlOf(tag, pages), `#${tag}`)

  const document = parted(
    await partOn(page, parts?.header, pages),
    open.isDraft ? new Gemtext().quote('Draft: readers do not see this page.') : undefined,
    body.document,
    about,
    await partOn(page, parts?.footer, pages),
  )
  return { document, isPersonal: body.isPersonal || parts !== undefined }
}
