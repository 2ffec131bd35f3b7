import { FENCE, type Line, type NumberedLine } from './line.ts'

const LINK = /^=>[ \t]*([^ \t]+)(.*)$/s
const HEADING = /^#{1,3}/

/** Parses gemtext whose every line ends in LF, one line or block at a time. */
export function* parseLines(source: string): Generator<NumberedLine> {
  let number = 1
  for (let start = 0; start < source.length; number++) {
    const end = source.indexOf('\n', start)
    const text = source.slice(start, end)
    start = end + 1
    if (!text.startsWith(FENCE)) {
      yield Object.assign(parseLine(text), { number })
      continue
    }
    const closing = source.indexOf(`\n${FENCE}`, end)
    const lines = source.slice(start, closing === -1 ? undefined : closing + 1).split('\n')
    lines.pop()
    const alt = text.slice(FENCE.length).trim() || undefined
    yield { type: 'preformatted', lines, alt, ...(closing === -1 && { unclosed: true }), number }
    number += lines.length + 1
    start = closing === -1 ? source.length : source.indexOf('\n', closing + 1) + 1
  }
}

/** As `parseLines`, but a block stands as blank lines, so that no step takes long however large it is. */
export function* linesOutsideBlocks(source: string): Generator<Line> {
  let isInBlock = false
  for (let start = 0, end = source.indexOf('\n'); end !== -1; end = source.indexOf('\n', start)) {
    const isFence = source.startsWith(FENCE, start)
    yield parseLine(isFence || isInBlock ? '' : source.slice(start, end))
    if (isFence) isInBlock = !isInBlock
    start = end + 1
  }
}

/** Parses a line that is outside any preformatted block. */
export function parseLine(text: string): Line {
  const link = LINK.exec(text)
  if (link) return { type: 'link', url: link[1] as string, label: link[2]?.trim() || undefined }
  const level = HEADING.exec(text)?.[0].length as 1 | 2 | 3 | undefined
  if (level) return { type: 'heading', level, text: text.slice(level).trim() }
  if (text.startsWith('* ')) return { type: 'item', text: text.slice(2).trim() }
  if (text.startsWith('>')) return { type: 'quote', text: text.slice(1).trim() }
  return { type: 'text', text }
}
