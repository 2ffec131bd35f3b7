/** Splits a text that starts with a real date, as `YYYY-MM-DD`, into the date and the rest. */
export function splitDate(text: string): { day: string; rest: string } | undefined {
  const [, day, rest = ''] = /^(\d{4}-\d\d-\d\d)(?!\d)[\s:|_–—-]*(.*)$/s.exec(text) ?? []
  const isReal = day !== undefined && new Date(day).toJSON()?.startsWith(day)
  return isReal ? { day, rest } : undefined
}
