import { ANY_FITTING, matchSegment, type Segment } from './pattern.ts'

/** What stands for a parameter whose value does not matter. */
const ANY_VALUE = '-'

/** The text of a segment that has no parameters. */
function literalOf({ literals }: Segment): string | undefined {
  return literals.length === 1 ? literals[0] : undefined
}

/** The segments before the first parameter. */
export function literalHead(segments: readonly Segment[]): string[] {
  const end = segments.findIndex(({ names }) => names.length > 0)
  return segments.slice(0, end === -1 ? undefined : end).flatMap(({ literals }) => literals)
}

/** The parameters that the first of `names` give these segments. */
export function matchSegments(
  segments: readonly Segment[],
  names: readonly string[],
): Record<string, string | undefined> | undefined {
  const params: Record<string, string | undefined> = {}
  for (const [at, segment] of segments.entries()) {
    const values = matchSegment(segment, names[at] ?? '')
    if (!values) return undefined
    for (const [index, name] of segment.names.entries()) params[name] = values[index]
  }
  return params
}

/** Whether one path could match both, as far as the shorter goes. */
export function mayOverlap(some: readonly Segment[], others: readonly Segment[]): boolean {
  return some.slice(0, others.length).every((segment, at) => {
    const other = others[at] as Segment
    const [text, otherText] = [literalOf(segment), literalOf(other)]
    if (text !== undefined) return matchSegment(other, text) !== undefined
    return otherText === undefined || matchSegment(segment, otherText) !== undefined
  })
}

/** A path that these segments match: with the values given, and any for the rest. Empty for none. */
export function fillSegments(
  segments: readonly Segment[],
  params: Record<string, string | undefined> = {},
): string {
  const fill = ({ literals, names, constraint }: Segment) =>
    literals.map((text, at) =>
      at < names.length
        ? text + (params[`${names[at]}`] ?? (constraint ? ANY_FITTING : ANY_VALUE))
        : text,
    )
  return segments.map((segment) => `/${fill(segment).join('')}`).join('')
}
