import type { Gemtext } from '../../gemtext/document.ts'
import { printInSlices } from '../../gemtext/print-in-slices.ts'
import type { OpenPage, Page } from '../../pages/page.ts'
import type { Pages } from '../../pages/pages.ts'
import { resolveLinks } from './links.ts'

export interface Shown {
  document: Gemtext
  /** It depends on other pages, and so on who is asking. */
  isPersonal: boolean
}

/** A page's own title and words, as gemtext. */
export async function bodyOf(page: Page, { contents }: OpenPage, pages: Pages): Promise<Shown> {
  if (!contents.isMarkdown) return { document: await contents.gemtext(), isPersonal: false }
  const { lines, isPersonal } = await resolveLinks((await contents.converted()).lines, page, pages)
  return { document: await printInSlices(lines), isPersonal }
}
