import type { BuildReport } from '../export/build.ts'
import { addToGroup } from '../protocol/groups.ts'
import { showPath } from '../protocol/path.ts'
import { printable } from '../protocol/printable.ts'
import { counted } from './counted.ts'

/** A guard may cover thousands of pages, and a footer's broken link is on all of them. */
const MAX_NAMED = { leftOut: 20, pages: 3 }

/** What a build prints when it ends. The counts come last, where they are seen. */
export function describeBuild(report: BuildReport, out: string): string {
  const { counts, leftOut, failed, brokenLinks } = report
  const { written, unchanged, removed } = counts
  const byReason = new Map<string, string[]>()
  for (const [address, reason] of sorted(leftOut)) addToGroup(byReason, reason, showPath(address))

  const lines = [
    ...[...byReason].flatMap(([reason, addresses]) =>
      section(`Left out, with its links. ${reason}`, atMost(addresses, MAX_NAMED.leftOut)),
    ),
    ...section(
      'Failed',
      sorted(failed).map(([address, reason]) => `${showPath(address)} (${reason})`),
    ),
    ...section(
      'Broken links',
      sorted(brokenLinks).map(
        ([link, pages]) => `${link} on ${atMost([...new Set(pages)], MAX_NAMED.pages).join(', ')}`,
      ),
    ),
    `${counted(written + unchanged, 'file')} in ${out}: ${written} written, ${unchanged} unchanged, ${removed} removed.`,
    `${leftOut.size} left out, ${failed.size} failed, ${counted(brokenLinks.size, 'broken link')}.`,
  ]
  return lines.map(printable).join('\n')
}

function section(heading: string, rows: string[]): string[] {
  return rows.length === 0 ? [] : [`${heading}:`, ...rows.map((row) => `  ${row}`)]
}

function atMost(items: string[], count: number): string[] {
  return items.length > count
    ? [...items.slice(0, count), `and ${items.length - count} more`]
    : items
}

function sorted<Value>(map: Map<string, Value>): [string, Value][] {
  return [...map].sort(([a], [b]) => (a < b ? -1 : 1))
}
