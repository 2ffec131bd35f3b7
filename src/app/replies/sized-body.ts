import type { Stats } from 'node:fs'
import { FileBody } from '../../disk/file-body.ts'
import { type Body, isStream, toBytes } from './body.ts'

export interface SizedBody {
  size: number
  /** For a large file, which is not in memory. */
  stats?: Stats
  slice(start: number, end: number): AsyncIterable<Uint8Array> | Uint8Array
}

/** A reply's body as one of which a part can be had, if its size is known. */
export function sizedBody(body: Body = ''): SizedBody | undefined {
  if (body instanceof FileBody) {
    const stats = body.stats()
    return { size: stats.size, stats, slice: (start, end) => body.slice(start, end) }
  }
  if (isStream(body)) return undefined
  return {
    size: Buffer.byteLength(body),
    slice: (start, end) => toBytes(body).subarray(start, end),
  }
}
