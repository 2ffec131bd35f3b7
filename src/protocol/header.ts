import { isUtf8 } from 'node:buffer'
import { isStatus, STATUS_NAMES, type Status, statusClass } from './status.ts'
import { encodeUrl } from './url-encoding.ts'

export const MAX_META_BYTES = 1024
export const GEMTEXT = 'text/gemini'

const CONTROLS = /[\p{Cc}\u2028\u2029\uFEFF]+/gu
const MEDIA_TYPE = /^[\w!#$&^.+-]+\/[\w!#$&^.+-]+ *(;|$)/

/** Makes `meta` fit for the wire. Messages are tidied and cut; what a cut would falsify throws. */
export function checkMeta(status: number, meta: string | undefined): string {
  if (!isStatus(status)) throw new RangeError(`${status} is not a Gemini status`)
  if (status === 20) return meta === undefined || meta === GEMTEXT ? GEMTEXT : mediaTypeMeta(meta)
  if (status === 30 || status === 31) return redirectMeta(meta)
  if (status === 44) return secondsMeta(meta)
  return messageMeta(status, meta)
}

export function formatHeader(status: number, meta: string): string {
  return meta === '' ? `${status}\r\n` : `${status} ${meta}\r\n`
}

/**
 * Reads a server's header, less its CR LF. An unknown status of a known class is kept, since a
 * client goes by the first digit. Gives a string, the reason, for a header that is malformed.
 */
export function parseHeader(line: Buffer): { status: number; meta: string } | string {
  if (!isUtf8(line)) return 'it is not UTF-8'
  const [, digits, text = ''] = /^([1-6]\d)(?:[ \t](.*))?$/s.exec(line.toString()) ?? []
  if (!digits) return 'it does not start with a status from 10 to 69 and a space'
  const meta = text.trim()
  if (/[^\P{Cc}\t]/u.test(text)) return 'it holds a control character'
  if (digits[0] === '3' && meta === '') return 'the redirect has no URL'
  return { status: Number(digits), meta }
}

/** A client treats a status that it does not know as the first of its class. */
export function knownStatus(status: number): number {
  return isStatus(status) ? status : statusClass(status) * 10
}

function mediaTypeMeta(meta: string): string {
  const type = singleLine(meta)
  if (!MEDIA_TYPE.test(type)) throw new TypeError(`${JSON.stringify(meta)} is not a media type`)
  return whole(type, 'media type')
}

function redirectMeta(meta: string | undefined): string {
  if (!meta) throw new TypeError('A redirect needs a URL')
  return whole(encodeUrl(meta), 'redirect URL')
}

function secondsMeta(meta: string | undefined): string {
  const seconds = Math.ceil(Number.parseFloat(meta ?? ''))
  return Number.isSafeInteger(seconds) && seconds > 0 ? String(seconds) : '1'
}

function messageMeta(status: Status, meta: string | undefined): string {
  const message = singleLine(meta ?? '')
  if (message === '') return status < 20 || meta === undefined ? STATUS_NAMES[status] : ''
  if (Buffer.byteLength(message) <= MAX_META_BYTES) return message
  const { read } = new TextEncoder().encodeInto(message, new Uint8Array(MAX_META_BYTES))
  return message.slice(0, read)
}

function singleLine(text: string): string {
  return String(text).replace(CONTROLS, ' ').trim()
}

function whole(meta: string, what: string): string {
  const size = Buffer.byteLength(meta)
  if (size <= MAX_META_BYTES) return meta
  throw new RangeError(`The ${what} is ${size} bytes long; the limit is ${MAX_META_BYTES}`)
}
