import { promisify } from 'node:util'
import { brotliCompress, constants, gzip } from 'node:zlib'
import { LRUCache } from 'lru-cache'
import Negotiator from 'negotiator'
import { PrioritySemaphore } from '../disk/mutex.ts'

/** Less than this fits in one packet anyway. */
export const MIN_COMPRESSED_BYTES = 1024
/** Brotli's own default takes fifty times as long, for a tenth less. */
const BROTLI = { params: { [constants.BROTLI_PARAM_QUALITY]: 5 } }
const COMPRESSIBLE = /^text\/|[/+](xml|json)$|^font\/(ttf|otf)$|^application\/wasm$/

export type Coding = 'br' | 'gzip'

/** Each takes one of the four threads that files are read by, and megabytes of memory. */
const permits = new PrioritySemaphore(2)

/** All readers together send only a few kinds of `Accept-Encoding`. */
const codings = new LRUCache<string, { coding: Coding | undefined }>({
  max: 64,
  memoMethod(accepted) {
    const negotiator = new Negotiator({ headers: { 'accept-encoding': accepted } })
    const offered = ['br', 'gzip', 'identity']
    const best = negotiator.encoding(offered, { preferred: offered })
    return { coding: best === 'br' || best === 'gzip' ? best : undefined }
  },
})

export function isCompressible(type: string): boolean {
  return COMPRESSIBLE.test(type)
}

export function codingFor(accepted: string | undefined): Coding | undefined {
  return accepted === undefined ? undefined : codings.memo(accepted).coding
}

export async function compress(bytes: Uint8Array, coding: Coding): Promise<Uint8Array> {
  const work = () =>
    coding === 'br' ? promisify(brotliCompress)(bytes, BROTLI) : promisify(gzip)(bytes)
  // A copy, since a small result is a piece of a far larger buffer.
  return new Uint8Array(await permits.withPermit(work, bytes.length))
}
