// The pieces of what a command prints when it ends.
import { addToGroup } from '../protocol/groups.ts'
import { printable } from '../protocol/printable.ts'

/** One guard or one wrong token may account for thousands of names. */
export const MAX_NAMES_PER_REASON = 20

/** A number with its noun, as in "1 file" and "2 files". */
export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`
}

/** A heading with its rows below it, or nothing if there are none. */
export function section(heading: string, rows: string[]): string[] {
  return rows.length === 0 ? [] : [`${heading}:`, ...rows.map((row) => `  ${row}`)].map(printable)
}

/** A section for each reason, with the names that have it. */
export function sectionsByReason(heading: string, reasons: Map<string, string>): string[] {
  const byReason = new Map<string, string[]>()
  for (const name of [...reasons.keys()].sort()) addToGroup(byReason, `${reasons.get(name)}`, name)
  return [...byReason].flatMap(([reason, names]) =>
    section(`${heading}. ${reason}`, atMost(names, MAX_NAMES_PER_REASON)),
  )
}

export function atMost(items: string[], count: number): string[] {
  return items.length > count
    ? [...items.slice(0, count), `and ${items.length - count} more`]
    : items
}
