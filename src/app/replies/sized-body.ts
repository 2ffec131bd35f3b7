import { FileBody } from '../../disk/file-body.ts'
import type { Body } from './body.ts'

export interface SizedBody {
  size: number
  /** A file may grow while it is being sent. */
  mayGrow: boolean
  slice(start: number, end: number): AsyncIterable<Uint8Array> | Uint8Array[]
}

/** A reply's body as one of which a part can be had, if its size is known. */
export async function sizedBody(body: Body | undefined): Promise<SizedBody | undefined> {
  if (body instanceof Uint8Array) {
    // A copy, since the original may be a cached page.
    return {
      size: body.length,
      mayGrow: false,
      slice: (start, end) => [Buffer.from(body.subarray(start, end))],
    }
  }
  if (!(body instanceof FileBody)) return undefined
  const size = await body.size()
  return size === undefined
    ? undefined
    : { size, mayGrow: true, slice: (start, end) => body.slice(start, end) }
}
