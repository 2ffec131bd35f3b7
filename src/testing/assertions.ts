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

export function assertStatus(visit: Visit, status: number, meta?: TextMatch): void {
  check(visit, `status ${status}`, meta, () => visit.status === status && matches(visit.meta, meta))
}

/** A whole 20, with this in its body. */
export function assertPage(visit: Visit, text?: TextMatch): void {
  const body = () => decodeDeclared(visit.rawBody, parseMediaType(visit.meta).parameters.charset)
  check(visit, 'a page', text, () => visit.ok && visit.complete && matches(body(), text))
}

/** A 10, or with `sensitive` an 11. Without the option, either. */
export function assertPrompt(
  visit: Visit,
  prompt?: TextMatch,
  { sensitive }: { sensitive?: boolean } = {},
): void {
  const statuses = sensitive === undefined ? [10, 11] : [sensitive ? 11 : 10]
  const holds = () => statuses.includes(visit.status) && matches(visit.meta, prompt)
  check(visit, `a prompt (${statuses.join(' or ')})`, prompt, holds)
}

/** A 30 or 31 to this place, however the two URLs are spelled. */
export function assertRedirect(visit: Visit, target?: string): void {
  const resolve = (url: string) => resolveUrl(url, visit.url).href
  check(visit, 'a redirect', target, () => {
    if (statusClass(visit.status) !== 3) return false
    return target === undefined || resolve(visit.meta) === resolve(target)
  })
}

/** An error was thrown, with this message or of this class, and answered with `status`. */
export function assertError(visit: Visit, status: number, error?: TextMatch | ErrorClass): void {
  const isWanted = (thrown: unknown) =>
    typeof error === 'function' ? thrown instanceof error : matches(messageOf(thrown), error)
  const holds = () => visit.status === status && visit.errors.some(isWanted)
  check(visit, `status ${status} from a thrown error`, error, holds)
}
