// Values as text. One with no bytes in it is plain JSON. One with bytes is "bytes:MARKER JSON", in
// which each run of bytes is a string that starts with that random marker, so no other string can pass for one.
import { randomUUID } from 'node:crypto'

const WITH_BYTES = 'bytes:'
/** JSON would silently turn each of these into {} or nothing. */
const UNKEPT = [Promise, Map, Set, Function]

/** `what` names the value, at the start of an error's message. */
export function serialize(value: unknown, what: string, maxBytes: number): string {
  let marker: string | undefined
  function spelled(part: unknown): unknown {
    if (!isBytes(part)) return part
    marker ??= randomUUID()
    if (part instanceof ArrayBuffer)
      return `${marker}:ArrayBuffer:${Buffer.from(part).toString('base64')}`
    const base64 = Buffer.from(part.buffer, part.byteOffset, part.length).toString('base64')
    return `${marker}:${Buffer.isBuffer(part) ? 'Buffer' : 'Uint8Array'}:${base64}`
  }

  // Bytes are replaced in their parent, since a Buffer's own toJSON would first list every byte as a number.
  const json = JSON.stringify(spelled(value ?? null), (_, part) => {
    if (part === null || (typeof part !== 'object' && typeof part !== 'function')) return part
    if (part.constructor !== Object && UNKEPT.some((type) => part instanceof type))
      throw new TypeError(`${what} holds a ${part.constructor.name}, which is not JSON`)
    if (isBytes(part)) return spelled(part)
    return (Array.isArray(part) ? part : Object.values(part)).some(isBytes)
      ? mapParts(part, spelled)
      : part
  })
  const text = marker ? `${WITH_BYTES}${marker} ${json}` : json
  if (Buffer.byteLength(text) <= maxBytes) return text
  const note = marker ? '. Bytes count a third more than their length' : ''
  throw new RangeError(`${what} is over the limit of ${maxBytes} bytes${note}`)
}

export function deserialize<T>(text: string): T {
  if (!text.startsWith(WITH_BYTES)) return JSON.parse(text)
  const end = text.indexOf(' ')
  const marker = text.slice(WITH_BYTES.length, end)
  return JSON.parse(text.slice(end), (_, part) => {
    if (typeof part !== 'string' || !part.startsWith(marker)) return part
    const [, type, base64 = ''] = part.split(':')
    const bytes = Buffer.from(base64, 'base64')
    if (type === 'Buffer') return bytes
    return type === 'ArrayBuffer' ? new Uint8Array(bytes).buffer : new Uint8Array(bytes)
  })
}

function isBytes(part: unknown): part is Uint8Array | ArrayBuffer {
  return typeof part === 'object' && (part instanceof Uint8Array || part instanceof ArrayBuffer)
}

function mapParts(whole: object, change: (part: unknown) => unknown): object {
  if (Array.isArray(whole)) return whole.map(change)
  return Object.fromEntries(Object.entries(whole).map(([key, part]) => [key, change(part)]))
}
