import { Gemtext } from './document.ts'
import { parseLines } from './parse.ts'

const SEARCHED_CHARACTERS = 8 * 1024
/** About what a search engine or a link's preview has room for. */
const MAX_CHARACTERS = 200

/** The start of a page's first paragraph. */
export function summaryOf(gemtext: string): string | undefined {
  for (const line of parseLines(`${Gemtext.parse(gemtext.slice(0, SEARCHED_CHARACTERS))}`)) {
    if (line.type !== 'text' || !/\p{L}/u.test(line.text) || /[^\P{Cc}\t]/u.test(line.text))
      continue
    // These are the marks of code, struck text and footnotes.
    const text = line.text
      .replace(/`|~~|\[\d+\]/g, '')
      .replace(/\s+/g, ' ')
      .trim()
    if (text.length <= MAX_CHARACTERS) return text
    return `${text.slice(0, MAX_CHARACTERS).replace(/( \S{0,30}|\p{Cs})$/u, '')}…`
  }
  return undefined
}
