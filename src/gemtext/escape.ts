import { encodeComponent } from '../protocol/url-encoding.ts'
import { FENCE } from './line.ts'

const LINE_BREAK = /\r\n?/g
// Gemtext does not break lines at these, but some clients do.
const NEAR_BREAK = /[\v\f\u0085\u2028\u2029]/g
const CONTROL = /[^\P{Cc}\t\n]/gu
/** Nearly no text has any of those, and this test is far quicker than the three searches. */
const NEEDS_CLEANING = /[^\t\n -~\xA0-\u2027\u202A-\uFFFF]/
const MARKER = /^\uFEFF*(=>|#|\*[ \t]|>|```)/

/** Turns every line break into LF, and any other control character but the tab into U+FFFD. */
export function cleanText(text: string): string {
  if (!NEEDS_CLEANING.test(text)) return text
  return text.replace(LINE_BREAK, '\n').replace(NEAR_BREAK, ' ').replace(CONTROL, '\uFFFD')
}

export function oneLine(text: string): string {
  return cleanText(text).replaceAll('\n', ' ')
}

/** Gemtext has no escape character; a leading space is what keeps a marker from counting. */
export function defuseText(line: string): string {
  return MARKER.test(line) ? ` ${line}` : line
}

export function defusePreformatted(line: string): string {
  return line.startsWith(FENCE) ? ` ${line}` : line
}

/** Keeps a whole URL in one piece. An empty one would let the label become the target. */
export function linkTarget(url: string): string {
  return url.replace(/[\s\p{Cc}]/gu, encodeComponent) || '#'
}
