import parseRange from 'range-parser'
import type { Body } from '../app/replies/body.ts'
import { sizedBody } from '../app/replies/sized-body.ts'

export interface Part {
  status: number
  headers: Record<string, string>
  /** Absent if the whole is to be sent. */
  body?: AsyncIterable<Uint8Array> | Uint8Array[]
}

/** What a request's `Range` asks of a body. Only one whose size is known has parts. */
export async function partOf(body: Body | undefined, asked: Headers): Promise<Part> {
  const sized = await sizedBody(body)
  if (!sized) return { status: 200, headers: {} }

  const { size } = sized
  const headers = { 'accept-ranges': 'bytes' }
  // Nothing here tells one version from another, so a range that depends on that is ignored.
  const ranges = parseRange(size, asked.has('if-range') ? '' : (asked.get('range') ?? ''), {
    combine: true,
  })
  if (ranges === -1)
    return { status: 416, headers: { ...headers, 'content-range': `bytes */${size}` }, body: [] }
  const [range, second] = ranges === -2 || ranges.type !== 'bytes' ? [] : ranges
  const { start = 0, end = size - 1 } = second ? {} : (range ?? {})
  const length = { ...headers, 'content-length': `${end - start + 1}` }
  // Even the whole of a file is held to its size, in case it grows meanwhile.
  const part = sized.slice(start, end + 1)
  if (!range || second)
    return { status: 200, headers: length, ...(sized.mayGrow && { body: part }) }
  return {
    status: 206,
    headers: { ...length, 'content-range': `bytes ${start}-${end}/${size}` },
    body: part,
  }
}
