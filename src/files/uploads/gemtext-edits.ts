import { isMarkdown, isPage } from '../../pages/extensions.ts'
import type { Target } from '../../pages/locate.ts'
import type { Pages } from '../../pages/pages.ts'
import { GeminiError } from '../../protocol/gemini-error.ts'
import { frameOf, partOn } from '../shown/frame.ts'
import type { Edit } from './formats.ts'

/** Lagrange's "Edit Page with Titan" uploads a page as it is shown: without its front matter, and with its frame. */
export async function refuseShownGemtext(
  { upload, slot, draft }: Edit,
  pages: Pages,
  target: Target,
  sourceUrl: string,
): Promise<void> {
  const { name, existing } = slot
  if (upload.mime !== 'text/plain' || !existing || !isPage(name) || isMarkdown(name)) return
  const refusal = (why: string) =>
    new GeminiError(50, `The upload ${why}. Edit the page's source at ${sourceUrl}`)
  if ((await existing.facts()).hasFrontMatter && !(await draft.facts()).hasFrontMatter) {
    throw refusal('lacks the front matter that the page has')
  }
  const page = (await pages.findSource(target))?.page
  const frame = page && (await frameOf(page, pages))
  for (const [role, part] of Object.entries(frame ?? {})) {
    const text = page && `${await partOn(page, part, pages)}`.trim()
    if (
      text &&
      (await draft.source()).includes(text) &&
      !(await existing.source()).includes(text)
    ) {
      throw refusal(`holds the folder's ${role}, which would then show twice`)
    }
  }
}
