import { badRequest, Refusal } from './refusal.ts'
import { decodeComponent, encodeComponent } from './url-encoding.ts'

/**
 * A normal path is decoded, in NFC, and free of empty and dot segments. A slash that arrived as
 * `%2F` is held as NUL, which no path may contain, so that every `/` in it separates.
 */
const INNER_SLASH = '\0'

const NEEDS_WORK = /[%\\\u0080-\uFFFF]|\/[/.]/
const NEEDS_ENCODING = /[^\w./~-]/
const HIDDEN_CLIMB = /(^|[/\\])\.\.([/\\]|$)/

/** Whether a link is a path that has nothing to decode or tidy: no escape, and no empty or dot segment. */
export function isPlainPath(link: string): boolean {
  return /^[\w/~-][\w./~-]*$/.test(link) && !/\/[/.]/.test(link)
}

export function normalizePath(raw: string): string | Refusal {
  if (raw === '') return '/'
  if (!NEEDS_WORK.test(raw)) return raw

  const segments: string[] = []
  let endsInSlash = false
  for (const part of raw.split('/')) {
    const segment = decodeSegment(part)
    if (segment instanceof Refusal) return segment
    endsInSlash = segment === '' || segment === '.' || segment === '..'
    if (!endsInSlash) segments.push(segment)
    else if (segment === '..' && segments.pop() === undefined) {
      return badRequest('The path climbs above the root')
    }
  }
  if (endsInSlash) segments.push('')
  return `/${segments.join('/')}`
}

function decodeSegment(part: string): string | Refusal {
  const segment = decodeComponent(part)?.normalize('NFC')
  if (segment === undefined) return badRequest('The path has a broken escape or invalid UTF-8')
  if (segment.includes('\0')) return badRequest('The path holds a NUL')
  // A parameter such as `..%2Fkey.pem` would climb as soon as an app joined it to a folder.
  if (segment !== '..' && HIDDEN_CLIMB.test(segment)) {
    return badRequest('The path hides ".." in a segment')
  }
  return segment.replaceAll('/', INNER_SLASH)
}

/** A normal path as apps see it, with inner slashes spelled `%2F`. */
export function showPath(path: string): string {
  return path.includes(INNER_SLASH) ? path.replaceAll(INNER_SLASH, '%2F') : path
}

/** The text of one segment of a normal path. */
export function showSegment(segment: string): string {
  return segment.includes(INNER_SLASH) ? segment.replaceAll(INNER_SLASH, '/') : segment
}

export function segmentsOf(path: string): string[] {
  return path.split('/').filter(Boolean).map(showSegment)
}

/** A normal path as it is written in a URL. */
export function pathToUrl(path: string): string {
  if (!NEEDS_ENCODING.test(path)) return path
  return path.replace(/[^/]+/g, (segment) =>
    encodeComponent(showSegment(segment)).replace(/%(24|26|2B|2C|3A|3D|40)/g, decodeURIComponent),
  )
}
