import { parseBlocks } from './blocks.ts'
import type { Converted, ConvertOptions, Fields } from './converted.ts'
import type { Budget } from './limits.ts'
import { preprocess } from './preprocess.ts'
import { ToGemtext } from './to-gemtext.ts'
import { toHtml } from './to-html.ts'

/** Converts a page that has no front matter in it. */
export function convert(
  source: string,
  fields: Fields,
  budget: Budget,
  options: ConvertOptions = {},
): Converted {
  const { markdown, numbers, notes } = preprocess(source, fields, budget, options)
  const blocks = parseBlocks(markdown, budget, options)
  const gemtext = new ToGemtext(budget)
  for (const token of blocks.body) gemtext.take(token)
  for (const [at, footnote] of blocks.footnotes.entries()) gemtext.takeFootnote(at + 1, footnote)

  const { lines, anchors } = gemtext
  for (const line of lines) {
    line.number = numbers?.[line.number - 1] ?? line.number
    if (line.type === 'link') line.url = anchors.get(line.url) ?? line.url
  }
  return { lines, notes, html: options.withHtml ? toHtml(blocks, anchors, budget) : undefined }
}
