import { AssertionError } from 'node:assert'
import { inspect } from 'node:util'
import { decodeDeclared } from '../disk/text-encoding.ts'
import { parseMediaType } from '../protocol/media-type.ts'
import { messageOf } from '../protocol/printable.ts'
import { resolveUrl } from '../protocol/request-line.ts'
import { statusClass } from '../protocol/status.ts'
import { transcript } from './transcript.ts'
import { Visit } from './visit.ts'

/** A string is looked for anywhere in the text. */
export type TextMatch = string | RegExp

type ErrorClass = abstract new (...args: never[]) => unknown

export function matches(text: string, expected: TextMatch | undefined): boolean {
  if (expected === undefined) return true
  return typeof expected === 'string' ? text.includes(expected) : text.search(expected) !== -1
}

export function fail(message: string, visit: Visit | undefined): never {
  throw new AssertionError({ message: visit ? `${message}\n\n${transcript(visit)}\n` : message })
}

function check(visit: Visit, what: string, expected: unknown, holds: () => boolean): void {
  if (!(visit instanceof Visit))
    throw new TypeError("Expected a visitor's response. Is an await missing?")
  if (!holds())
    fail(`Expected ${what}${expected === undefined ? '' : ` ${inspect(expected)}`}`, visit)
}

/** Named as `reply` names them. */
const STATUSES = {
  input: 10,
  sensitiveInput: 11,
  ok: 20,
  redirect: 30,
  permanentRedirect: 31,
  temporaryFailure: 40,
  serverUnavailable: 41,
  cgiError: 42,
  proxyError: 43,
  slowDown: 44,
  permanentFailure: 50,
  notFound: 51,
  gone: 52,
  proxyRequestRefused: 53,
  badRequest: 59,
  certificateRequired: 60,
  certificateNotAuthorized: 61,
  certificateNotValid: 62,
}

type Wanted = number | keyof typeof STATUSES

function numberOf(status: Wanted): number {
  if (typeof status === 'number') return status
  if (Object.hasOwn(STATUSES, status)) return STATUSES[status]
  throw new TypeError(`"${status}" is no status. They are: ${Object.keys(STATUSES).join(', ')}`)
}

/** Gives the meta. */
export function assertStatus(visit: Visit, status: Wanted, meta?: TextMatch): string {
  const wanted = numberOf(status)
  check(visit, `status ${wanted}`, meta, () => visit.status === wanted && matches(visit.meta, meta))
  return visit.meta
}

/** A whole 20, with this in its body. Gives the body. */
export function assertPage(visit: Visit, text?: TextMatch): string {
  const body = () => decodeDeclared(visit.rawBody, parseMediaType(visit.meta).parameters.charset)
  check(visit, 'a page', text, () => visit.ok && visit.complete && matches(body(), text))
  return body()
}

/** A 10, or with `sensitive` an 11. Without the option, either. Gives the prompt. */
export function assertPrompt(
  visit: Visit,
  prompt?: TextMatch,
  { sensitive }: { sensitive?: boolean } = {},
): string {
  const statuses = sensitive === undefined ? [10, 11] : [sensitive ? 11 : 10]
  const holds = () => statuses.includes(visit.status) && matches(visit.meta, prompt)
  check(visit, `a prompt (${statuses.join(' or ')})`, prompt, holds)
  return visit.meta
}

/** A 30 or 31 to this place, however the two URLs are spelled. Gives the target as it was sent. */
export function assertRedirect(visit: Visit, target?: string): string {
  const resolve = (url: string) => resolveUrl(url, visit.url).href
  check(visit, 'a redirect', target, () => {
    if (statusClass(visit.status) !== 3) return false
    return target === undefined || resolve(visit.meta) === resolve(target)
  })
  return visit.meta
}

/** An error was thrown, with this message or of this class, and answered with `status`. Gives the error. */
export function assertError(visit: Visit, status: Wanted, error?: TextMatch | ErrorClass): unknown {
  const wanted = numberOf(status)
  const isWanted = (thrown: unknown) =>
    typeof error === 'function' ? thrown instanceof error : matches(messageOf(thrown), error)
  check(
    visit,
    `status ${wanted} from a thrown error`,
    error,
    () => visit.status === wanted && visit.errors.some(isWanted),
  )
  return visit.errors.find(isWanted)
}
