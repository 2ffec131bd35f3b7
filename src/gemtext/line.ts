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
