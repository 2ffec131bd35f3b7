import type { Pages } from '../../access/pages.ts'
import { isMarkdown, isPage } from '../../content/extensions.ts'
import { Gemtext } from '../../gemtext/document.ts'
import { GeminiError } from '../../protocol/gemini-error.ts'
import type { Target } from '../../site/locate.ts'
import { partOn, partsOf } from '../shown/page-parts.ts'
import type { Edit } from './formats.ts'

/** Lagrange's "Edit Page with Titan" uploads a page as it is shown: without its front matter, and with its parts. */
export async function refuseShownGemtext(
  { upload, slot, received }: Edit,
  pages: Pages,
  target: Target,
  sourceUrl: string,
): Promise<void> {
  const { name, existing } = slot
  if (upload.mime !== 'text/plain' || !existing || !isPage(name) || isMarkdown(name)) return
  const refusal = (why: string) =>
    new GeminiError(50, `The upload ${why}. Edit the page's source at ${sourceUrl}`)
  if ((await existing.metadata()).hasFrontMatter && !(await received.metadata()).hasFrontMatter) {
    throw refusal('lacks the front matter that the page has')
  }
  const page = (await pages.findSource(target))?.page
  const parts = page && (await partsOf(page, pages))
  if (!page || !parts) return
  // A page that is too large to parse must still be open to replacing.
  const words = await existing
    .gemtext()
    .catch((error) => (error instanceof GeminiError ? new Gemtext() : Promise.reject(error)))
  const subject = { page, url: page.url(), words }
  for (const [role, part] of Object.entries(parts)) {
    const text = (await partOn(subject, part, pages))?.gemtext.toString().trim()
    if (text && received.source().includes(text) && !existing.source().includes(text)) {
      throw refusal(`holds the folder's ${role}, which would then show twice`)
    }
  }
}
