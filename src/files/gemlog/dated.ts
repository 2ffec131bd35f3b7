/** The date, any time of day, and a separator, which the minus of "-5 degrees" is not. */
const DATED = /^(\d{4}-\d\d-\d\d)(?!\d)(?:T[\d:.+Z-]+)?(?:\s*[:|–—-]+\s|[:_-])?\s*(.*)$/s

/** Splits a text that starts with a real date, as `YYYY-MM-DD`, into the date and the rest. */
export function splitDate(text: string): { day: string; rest: string } | undefined {
  const [, day, rest = ''] = DATED.exec(text) ?? []
  const isReal = day !== undefined && new Date(day).toJSON()?.startsWith(day)
  return isReal ? { day, rest } : undefined
}
