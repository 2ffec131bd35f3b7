const WIDE =
  /[\p{Script=Han}\p{Script=Hiragana}\p{Script=Katakana}\p{Script=Hangul}\p{Emoji_Presentation}]/gu
/** One long cell must not pad every other row to its length. */
const MAX_COLUMN_WIDTH = 60

/** Lines a table up for a fixed-width font. The first row is its head. */
export function layOutTable(rows: string[][]): string[] {
  const widths = (rows[0] ?? []).map((_, column) =>
    Math.min(
      MAX_COLUMN_WIDTH,
      rows.reduce((widest, row) => Math.max(widest, widthOf(row[column] ?? '')), 1),
    ),
  )
  const pad = (cell: string, column: number) =>
    cell + ' '.repeat(Math.max(0, (widths[column] ?? 0) - widthOf(cell)))
  const [head = '', ...body] = rows.map((row) => row.map(pad).join(' | ').trimEnd())
  return [head, widths.map((width) => '-'.repeat(width)).join('-|-'), ...body]
}

function widthOf(text: string): number {
  return [...text.replace(/\p{M}/gu, '').replace(WIDE, 'xx')].length
}
