import { cleanText, defusePreformatted, defuseText, linkTarget, oneLine } from './escape.ts'
import { FENCE, type Line } from './line.ts'

/** Prints a line so that it reads back as the same type, whatever its fields hold. */
export function printLine(line: Line): string {
  switch (line.type) {
    case 'text':
      return printEach(line.text, defuseText)
    case 'link':
      return printMarked(`=> ${linkTarget(line.url)}`, line.label ?? '')
    case 'heading':
      if (![1, 2, 3].includes(line.level)) throw new RangeError('A heading has level 1, 2 or 3')
      return printMarked('#'.repeat(line.level), line.text)
    case 'item':
      return `* ${oneLine(line.text)}\n`
    case 'quote':
      return printEach(line.text, (text) => `> ${text}`.trimEnd())
    case 'preformatted': {
      const body = line.lines.map((text) => printEach(text, defusePreformatted)).join('')
      return `${FENCE}${oneLine(line.alt ?? '')}\n${body}${FENCE}\n`
    }
    default:
      throw new TypeError(`"${(line as Line).type}" is not a gemtext line type`)
  }
}

function printMarked(marker: string, text: string): string {
  return text === '' ? `${marker}\n` : `${marker} ${oneLine(text)}\n`
}

function printEach(text: string, print: (line: string) => string): string {
  const clean = cleanText(text)
  return `${clean.includes('\n') ? clean.split('\n').map(print).join('\n') : print(clean)}\n`
}
