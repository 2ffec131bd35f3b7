import type { OpenPage, Page } from '../../access/page.ts'
import type { Pages } from '../../access/pages.ts'
import { printInSlices } from '../../gemtext/print-in-slices.ts'
import { resolveLinks } from './links.ts'
import type { Shown } from './parted.ts'

/** A page's own title and words. */
export async function bodyOf(
  page: Page,
  { content }: OpenPage,
  pages: Pages,
  withHtml = pages.isForWeb,
): Promise<Shown> {
  if (!content.isConverted) return { gemtext: await content.gemtext() }
  const { lines, html } = await resolveLinks(await content.converted(withHtml), page, pages)
  return { gemtext: await printInSlices(lines), html }
}
