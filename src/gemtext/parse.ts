import { FENCE, type Line, type NumberedLine } from './line.ts'

const LINK = /^=>[ \t]*([^ \t]+)(.*)$/s
const HEADING = /^#{1,3}/

/** Parses gemtext whose every line ends in LF. */
export function parseLines(source: string): NumberedLine[] {
  const lines: NumberedLine[] = []
  const texts = source.split('\n')
  for (let index = 0; index < texts.length - 1; index++) {
    const text = texts[index] as string
    const number = index + 1
    if (!text.startsWith(FENCE)) {
      lines.push(Object.assign(parseLine(text), { number }))
      continue
    }
    do index++
    while (index < texts.length - 1 && !texts[index]?.startsWith(FENCE))
    lines.push({
      type: 'preformatted',
      lines: texts.slice(number, index),
      alt: text.slice(FENCE.length).trim() || undefined,
      ...(index === texts.length - 1 && { unclosed: true }),
      number,
    })
  }
  return lines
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
