import type { OpenPage, Page } from '../../access/page.ts'
import type { Pages } from '../../access/pages.ts'
import type { Gemtext } from '../../gemtext/document.ts'
import { printInSlices } from '../../gemtext/print-in-slices.ts'
import { resolveLinks } from './links.ts'

/** A page's own title and words, as gemtext. */
export async function bodyOf(page: Page, { content }: OpenPage, pages: Pages): Promise<Gemtext> {
  if (!content.isConverted) return content.gemtext()
  return printInSlices(await resolveLinks((await content.converted()).lines, page, pages))
}
