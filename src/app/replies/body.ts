import type { Readable } from 'node:stream'
import { Gemtext } from '../../gemtext/document.ts'

/** What a handler may give as a body. Node and web streams are async iterables. */
export type Content = string | number | Gemtext | Uint8Array | AsyncIterable<unknown>

export type Body = string | Uint8Array | AsyncIterable<unknown>

export function isContent(value: unknown): value is Content {
  if (typeof value === 'string' || typeof value === 'number') return true
  return value instanceof Uint8Array || value instanceof Gemtext || isStream(value)
}

export function isStream(value: unknown): value is AsyncIterable<unknown> {
  return typeof value === 'object' && value !== null && Symbol.asyncIterator in value
}

export function toBody(content: Content): Body {
  if (typeof content === 'string') return content.startsWith('\uFEFF') ? content.slice(1) : content
  if (content instanceof Uint8Array) return content
  if (typeof content === 'number' || content instanceof Gemtext) return content.toString()
  if (!isStream(content)) throw new TypeError(`A body cannot be ${describeValue(content)}`)
  // Unheard, an error before the first read would end the process. Reading still reports it.
  if (isNodeStream(content)) content.on('error', () => {})
  return content
}

export function toBytes(chunk: unknown): Uint8Array {
  if (chunk instanceof Uint8Array) return chunk
  if (typeof chunk === 'string' || typeof chunk === 'number' || chunk instanceof Gemtext) {
    return Buffer.from(chunk.toString())
  }
  throw new TypeError(`A stream must give text or bytes, not ${describeValue(chunk)}`)
}

/** Reads a stream as bytes, and stops its source as soon as `signal` fires, even in mid-read. */
export async function* readStream(
  stream: AsyncIterable<unknown>,
  signal: AbortSignal,
  encode = toBytes,
): AsyncGenerator<Uint8Array> {
  const { chunks, stop } =
    stream instanceof ReadableStream
      ? readWeb(stream)
      : { chunks: stream, stop: () => isNodeStream(stream) && stream.destroy() }
  signal.addEventListener('abort', stop)
  try {
    for await (const chunk of chunks) yield encode(chunk)
  } finally {
    signal.removeEventListener('abort', stop)
  }
}

/** A web stream's own iterator cannot be cancelled while a read waits, but its reader can. */
function readWeb(stream: ReadableStream) {
  const reader = stream.getReader()
  const stop = () => reader.cancel().catch(() => {})
  async function* chunks() {
    try {
      for (let read = await reader.read(); !read.done; read = await reader.read()) yield read.value
    } finally {
      stop()
    }
  }
  return { chunks: chunks(), stop }
}

/** Frees what a stream holds, whether or not it was ever read. */
export function releaseStream(stream: AsyncIterable<unknown>): void {
  if (isNodeStream(stream)) stream.destroy()
  else if (stream instanceof ReadableStream) stream.cancel().catch(() => {})
  else (stream as Partial<AsyncGenerator>).return?.(undefined)?.catch?.(() => {})
}

/** Judged by its shape, since packages bring stream classes of their own. */
export function isNodeStream(value: object): value is Readable {
  return 'on' in value && 'destroy' in value && 'pipe' in value
}

export function describeValue(value: unknown): string {
  if (typeof value !== 'object' || value === null) return `a value of type ${typeof value}`
  return `an instance of ${value.constructor?.name ?? 'Object'}`
}

/** A body as new buffers of about `size`, made one at a time, so that many readers do not each hold the whole. */
export function* piecesOf(body: string | Uint8Array, size: number): Generator<Buffer> {
  for (let start = 0; start < body.length; ) {
    const splitsPair =
      typeof body === 'string' && /[\uD800-\uDBFF]/.test(body[start + size - 1] ?? '')
    const end = start + size + Number(splitsPair)
    yield typeof body === 'string'
      ? Buffer.from(body.slice(start, end))
      : Buffer.from(body.subarray(start, end))
    start = end
  }
}
