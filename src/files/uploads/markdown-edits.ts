import type { FileContent } from '../../content/content.ts'
import { FENCE } from '../../gemtext/line.ts'
import { printInSlices } from '../../gemtext/print-in-slices.ts'

/** Front matter, a link, strong text or a list: none of which a page has once it is shown. */
const MARKDOWN_MARKS = /^(---|\+\+\+)\r?\n\w|\]\([^()\s]{1,2048}\)|\*\*\S|^- \S/m

/** Whether an edit of a Markdown page began from its source, rather than from the page as it is shown. */
export async function looksLikeSource(edit: FileContent, page: FileContent): Promise<boolean> {
  const text = edit.source()
  const typed = linesOf(text)
  const source = linesOf(page.source())
  const shown = linesOf(`${await printInSlices((await page.converted()).lines)}`)
  const hasAnyOf = (lines: Set<string>, butNot: Set<string>) =>
    [...lines].some((line) => typed.has(line) && !butNot.has(line))

  if ([...typed].some((line) => line.startsWith('=>') && !source.has(line))) return false
  // Where the two are the same, nothing can be lost.
  if (hasAnyOf(source, shown) || [...source].every((line) => shown.has(line))) return true
  return (
    !hasAnyOf(shown, source) &&
    MARKDOWN_MARKS.test([...typed].filter((line) => !shown.has(line)).join('\n'))
  )
}

/** Those outside code blocks, in which anything may stand. */
function linesOf(text: string): Set<string> {
  const lines = new Set<string>()
  let isCode = false
  for (const line of text.split(/\r\n?|\n/)) {
    if (line.startsWith(FENCE)) isCode = !isCode
    else if (!isCode && line.trim() !== '') lines.add(line.trim())
  }
  return lines
}
