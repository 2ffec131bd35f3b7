// Conditional requests, as section 13 of RFC 9110 has them.
import type { WebRequest } from './messages.ts'

/** What tells one state of a page or file from another. */
export interface Validators {
  /** A strong one, in its quotes. */
  etag?: string | undefined
  /** In milliseconds, and a whole number of seconds. */
  modifiedAt?: number | undefined
}

export function wholeSeconds(milliseconds: number): number {
  return Math.floor(milliseconds / 1000) * 1000
}

export function validatorHeaders({ etag, modifiedAt }: Validators): Record<string, string> {
  const headers: Record<string, string> = etag === undefined ? {} : { etag }
  if (modifiedAt !== undefined)
    headers['last-modified'] = new Date(Math.min(modifiedAt, Date.now())).toUTCString()
  return headers
}

/** The status that a GET or a HEAD is answered with in place of its content, if any. */
export function statusByConditions(
  { header }: WebRequest,
  { etag, modifiedAt = Number.NaN }: Validators,
): 304 | 412 | undefined {
  const [match, noneMatch] = [header('if-match'), header('if-none-match')]
  const hasChanged =
    match === undefined ? modifiedAt > timeOf(header('if-unmodified-since')) : !names(match, etag)
  if (hasChanged) return 412
  const isSame =
    noneMatch === undefined
      ? modifiedAt <= timeOf(header('if-modified-since'))
      : names(noneMatch.replaceAll('W/"', '"'), etag)
  return isSame ? 304 : undefined
}

/** Whether a `Range` is meant for the content as it is now. */
export function isRangeCurrent({ header }: WebRequest, { etag, modifiedAt }: Validators): boolean {
  const wanted = header('if-range')
  return wanted === undefined || wanted === etag || timeOf(wanted) === modifiedAt
}

function names(list: string, etag: string | undefined): boolean {
  return list.trim() === '*' || list.split(',').some((each) => each.trim() === etag)
}

/** Every comparison with a date that is missing or is none comes out false, so such a header is ignored. */
function timeOf(date: string | undefined): number {
  if (date === undefined || !/^[A-Z][a-z]+,? .* \d\d:\d\d:\d\d (GMT|\d{4})$/.test(date))
    return Number.NaN
  return Date.parse(date.endsWith('GMT') ? date : `${date} GMT`)
}
