import parseRange from 'range-parser'
import { isRangeCurrent, type Validators } from './conditions.ts'
import type { WebRequest } from './messages.ts'

/** `end` is the first byte that is left out. */
export interface ByteRange {
  start: number
  end: number
}

/** The part that a request asks for. Gives nothing if the whole is to be sent, as it is for several parts. */
export function rangeOf(
  request: WebRequest,
  size: number,
  validators: Validators,
): ByteRange | 'unsatisfiable' | undefined {
  const asked = request.method === 'GET' ? request.header('range') : undefined
  if (!asked || !/^bytes=/i.test(asked) || size === 0 || !isRangeCurrent(request, validators))
    return undefined
  // More last bytes than there are mean all of them, where the parser would find none.
  const bounded = asked.replace(/(?<=[=, ]-)\d+/g, (count) => `${Math.min(Number(count), size)}`)
  const ranges = parseRange(size, bounded, { combine: true })
  if (ranges === -1) return 'unsatisfiable'
  const [range, second] = ranges === -2 ? [] : ranges
  return range && !second ? { start: range.start, end: range.end + 1 } : undefined
}
