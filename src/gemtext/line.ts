export type Line =
  | { type: 'text'; text: string }
  | { type: 'link'; url: string; label?: string | undefined }
  | { type: 'heading'; level: 1 | 2 | 3; text: string }
  | { type: 'item'; text: string }
  | { type: 'quote'; text: string }
  /** A whole block, from its opening line to its closing one. */
  | { type: 'preformatted'; lines: string[]; alt?: string | undefined; unclosed?: true }

/** A line with its place in the source, counted from 1. */
export type NumberedLine = Line & { number: number }

export const FENCE = '```'

/** A measure of the text that a line or a block holds. */
export function charactersOf(line: Line): number {
  if (line.type === 'link') return line.url.length + (line.label?.length ?? 0)
  if (line.type !== 'preformatted') return line.text.length
  return line.lines.reduce((sum, text) => sum + text.length + 16, line.alt?.length ?? 0)
}
