import { isAscii } from 'node:buffer'
import { GEMTEXT } from '../protocol/header.ts'
import { FileBody } from './file-body.ts'
import { PROSE } from './media-types.ts'
import { type Opener, type OpenFile, openByName } from './open-file.ts'
import { decodeText, detectEncoding, type Encoding, transcode } from './text-encoding.ts'

/** Up to this size a file is read whole. Larger ones stream. */
const SMALL_FILE_BYTES = 256 * 1024
/** How much of a large text is checked for bytes that are not UTF-8. */
const SNIFF_BYTES = 16 * 1024 * 1024

export interface FileToSend {
  body: Buffer | AsyncIterable<Uint8Array>
  /** The label that the body needs. */
  charset?: string | undefined
  /** The file is in some code page, and Windows-1252 was assumed. */
  isGuessed?: boolean
}

/** Reads a regular file for sending, with prose as clean UTF-8 unless `charset` describes it. */
export async function readForSending(
  path: string,
  type: string,
  charset?: string,
  open: Opener = openByName,
): Promise<FileToSend | undefined> {
  const file = open(path)
  try {
    const { stats } = file
    if (!stats.isFile()) return undefined
    const bytes = stats.size <= SMALL_FILE_BYTES ? file.readStart(SMALL_FILE_BYTES) : undefined
    const body = bytes ?? new FileBody(path, open)
    if (!PROSE.has(type)) {
      return { body, charset: type.startsWith('text/') ? charset : undefined }
    }

    const encoding = bytes ? detectEncoding(bytes) : await sniff(file)
    const utf8Label = /^utf-?8$/i.test(charset ?? '') ? charset : undefined
    const fitsCharset = encoding === 'legacy' || (encoding === 'utf-8' && bytes && isAscii(bytes))
    if (charset && !utf8Label && fitsCharset) return { body, charset }
    // Old Macs end lines with a bare CR, which no client takes for a line's end.
    if (bytes && type === GEMTEXT && !bytes.includes('\n') && bytes.includes('\r')) {
      return {
        body: Buffer.from(decodeText(bytes).replaceAll('\r', '\n')),
        charset: utf8Label,
      }
    }
    if (encoding === 'utf-8') return { body, charset: utf8Label }
    return {
      body: bytes ? Buffer.from(decodeText(bytes)) : transcode(new FileBody(path, open), encoding),
      charset: utf8Label,
      isGuessed: encoding === 'legacy',
    }
  } finally {
    file.close()
  }
}

async function sniff(file: OpenFile): Promise<Encoding> {
  const buffer = Buffer.allocUnsafeSlow(SMALL_FILE_BYTES)
  let hasUtf8 = false
  for (let position = 0; position < SNIFF_BYTES; ) {
    const bytesRead = (await file.readInto(buffer, position)).length
    const isPartial = bytesRead === buffer.length
    const encoding = detectEncoding(buffer.subarray(0, bytesRead), isPartial)
    // A stray byte far into a text that has been UTF-8 so far is damage.
    if (encoding === 'legacy') return hasUtf8 ? 'utf-8-damaged' : encoding
    if (encoding === 'utf-8-damaged' || (position === 0 && encoding !== 'utf-8')) return encoding
    hasUtf8 ||= !isAscii(buffer.subarray(0, bytesRead))
    if (!isPartial) break
    // The next read starts on the first byte of the last character.
    let last = bytesRead - 1
    while (((buffer[last] as number) & 0xc0) === 0x80 && last > bytesRead - 4) last--
    position += last
  }
  return 'utf-8'
}
