import { isUtf8 } from 'node:buffer'
import { createRequire } from 'node:module'
import type Iconv from 'iconv-lite'

/** `legacy` is any code page: nothing in a file tells which. */
export type Encoding = 'utf-8' | 'utf-8-damaged' | 'utf-8-bom' | 'utf-16le' | 'utf-16be' | 'legacy'

const FALLBACK_CODE_PAGE = 'windows-1252'

// Node 20's own TextDecoder reads Windows-1252 as Latin-1, which loses curly quotes and the euro.
const iconv = (): typeof Iconv => createRequire(import.meta.url)('iconv-lite')

/** `isPartial` says that the bytes are the start of a file, and may stop within a character. */
export function detectEncoding(bytes: Buffer, isPartial = false): Encoding {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le'
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be'
  if (bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf) return 'utf-8-bom'
  const unmarked = detectUnmarkedUtf16(bytes.subarray(0, 512))
  if (unmarked) return unmarked
  const cuts = isPartial ? [0, 1, 2, 3] : [0]
  if (cuts.some((cut) => isUtf8(bytes.subarray(0, bytes.length - cut)))) return 'utf-8'
  return isMostlyUtf8(bytes) ? 'utf-8-damaged' : 'legacy'
}

/** Text in a code page is seldom valid UTF-8 by chance, and never for half of its letters. */
function isMostlyUtf8(bytes: Buffer): boolean {
  const text = bytes.toString()
  let lead = 0
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at)
    if (code > 0x7f) lead += code === 0xfffd ? -1 : 1
  }
  return lead >= 0
}

/** Text has no NULs, but in UTF-16 each ASCII character brings one, always on the same side. */
function detectUnmarkedUtf16(head: Buffer): Encoding | undefined {
  if (!head.includes(0)) return undefined
  const nuls = (side: number) => head.filter((byte, at) => byte === 0 && at % 2 === side).length
  const [even, odd] = [nuls(0), nuls(1)]
  if (odd > head.length / 16 && odd > even * 8) return 'utf-16le'
  if (even > head.length / 16 && even > odd * 8) return 'utf-16be'
  return undefined
}

export function isKnownCharset(charset: string): boolean {
  return iconv().encodingExists(charset)
}

/** A decoder that takes a text piece by piece and drops its byte order mark. */
function createDecoder(encoding: Encoding, codePage = FALLBACK_CODE_PAGE) {
  const name =
    { legacy: codePage, 'utf-8-bom': 'utf-8', 'utf-8-damaged': 'utf-8' }[encoding as string] ??
    encoding
  return iconv().getDecoder(name as Iconv.Encoding)
}

/** Makes the function that encodes a text piece by piece. `onLoss` is told once if the charset lacks a character. */
export function createEncoder(charset: string, onLoss: () => void): (text: string) => Buffer {
  const name = charset as Iconv.Encoding
  let [isFirst, hasLost] = [true, false]
  return (text) => {
    const bytes = iconv().encode(text, name, isFirst ? {} : { addBOM: false })
    if (!hasLost && iconv().decode(bytes, name) !== text) {
      hasLost = true
      onLoss()
    }
    isFirst = false
    return bytes
  }
}

/** Reads text however it was saved. `codePage` applies only to what is not Unicode. */
export function decodeText(bytes: Buffer, codePage?: string, isPartial = false): string {
  const encoding = detectEncoding(bytes, isPartial)
  if (encoding === 'utf-8') return bytes.toString()
  const decoder = createDecoder(encoding, codePage)
  return decoder.write(bytes) + (decoder.end() ?? '')
}

/** Reads text whose sender names its charset. */
export function decodeDeclared(bytes: Buffer, charset = 'utf-8'): string {
  if (/^utf-?8$/i.test(charset)) return new TextDecoder().decode(bytes)
  if (!isKnownCharset(charset)) throw new TypeError(`The charset "${charset}" is unknown`)
  return iconv().decode(bytes, charset as Iconv.Encoding)
}

/** Reads a body piece by piece, for showing. A charset that is unknown is taken to be UTF-8. */
export async function* decodeStream(
  chunks: AsyncIterable<Uint8Array>,
  charset = 'utf-8',
): AsyncGenerator<string> {
  const isOther = !/^utf-?8$/i.test(charset) && isKnownCharset(charset)
  const decoder = isOther ? createDecoder('legacy', charset) : utf8Decoder()
  for await (const { buffer, byteOffset, length } of chunks)
    yield decoder.write(Buffer.from(buffer, byteOffset, length))
  yield decoder.end() ?? ''
}

/** The runtime's own is quicker, and needs no library to be loaded. */
function utf8Decoder() {
  const decoder = new TextDecoder()
  return {
    write: (bytes: Buffer) => decoder.decode(bytes, { stream: true }),
    end: () => decoder.decode(),
  }
}

/** Turns a text into UTF-8 piece by piece. */
export async function* transcode(
  chunks: AsyncIterable<Buffer>,
  encoding: Encoding,
  codePage?: string,
): AsyncGenerator<Buffer> {
  const decoder = createDecoder(encoding, codePage)
  let held = ''
  for await (const chunk of chunks) {
    const text = held + decoder.write(chunk)
    // Half a surrogate pair waits for its other half.
    held = /[\uD800-\uDBFF]$/.test(text) ? text.slice(-1) : ''
    yield Buffer.from(text.slice(0, text.length - held.length))
  }
  yield Buffer.from(held + (decoder.end() ?? ''))
}
