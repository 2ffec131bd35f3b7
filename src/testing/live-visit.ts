import { AssertionError } from 'node:assert'
import { inspect } from 'node:util'
import { decodeDeclared } from '../disk/text-encoding.ts'
import { parseHeader } from '../protocol/header.ts'
import { parseMediaType } from '../protocol/media-type.ts'
import { within } from '../protocol/timers.ts'
import type { TextMatch } from './assertions.ts'
import type { Reader } from './reader.ts'
import type { Visit } from './visit.ts'

export interface LiveParts {
  reader: Reader
  ended: Promise<Visit>
  leave(): void
  timeout: number
}

/** A response that is read as it comes. */
export class LiveVisit {
  readonly status: number
  readonly meta: string
  /** The whole of it, once the app has ended it or the visitor has left. */
  readonly ended: Promise<Visit>
  readonly #parts: LiveParts
  /** How much of the text `until` has given. */
  #taken = 0

  private constructor(parts: LiveParts, { status, meta }: { status: number; meta: string }) {
    this.#parts = parts
    this.status = status
    this.meta = meta
    this.ended = parts.ended
  }

  /** Resolves when the header has come. @internal */
  static async of(parts: LiveParts): Promise<LiveVisit> {
    const { reader, ended } = parts
    const wait = async () => {
      for (;;) {
        const { raw } = reader
        const header = parseHeader(raw.subarray(0, Math.max(raw.indexOf('\r\n'), 0)))
        if (typeof header !== 'string') return header
        const visit = await Promise.race([reader.more(), ended])
        if (visit) return visit
      }
    }
    const header = await within(parts.timeout, wait())
    if (header) return new LiveVisit(parts, header)
    parts.leave()
    throw new AssertionError({ message: `No header came within ${parts.timeout} ms` })
  }

  /** Waits for this, and gives the text up to its end, from where the last call stopped. */
  async until(wanted: TextMatch): Promise<string> {
    const { reader, ended, timeout } = this.#parts
    const deadline = performance.now() + timeout
    for (let hasEnded = false; ; ) {
      const text = this.#text.slice(this.#taken)
      const end = endOf(wanted, text)
      if (end !== undefined) {
        this.#taken += end
        return text.slice(0, end)
      }
      const fail = (why: string) =>
        new AssertionError({
          message: `Expected ${inspect(wanted)}, but ${why}. Unread:\n\n${text}`,
        })
      if (hasEnded) throw fail('the reply ended')
      const news = await within(
        deadline - performance.now(),
        Promise.race([reader.more().then(() => 'more'), ended]),
      )
      if (!news) throw fail(`it did not come within ${timeout} ms`)
      hasEnded = news !== 'more'
    }
  }

  /** Leaves, as a reader who closes the page does. */
  leave(): Promise<Visit> {
    this.#parts.leave()
    return this.ended
  }

  get #text(): string {
    const { raw } = this.#parts.reader
    return decodeDeclared(
      raw.subarray(raw.indexOf('\r\n') + 2),
      parseMediaType(this.meta).parameters.charset,
    )
  }
}

function endOf(wanted: TextMatch, text: string): number | undefined {
  if (typeof wanted === 'string')
    return text.includes(wanted) ? text.indexOf(wanted) + wanted.length : undefined
  const match = new RegExp(wanted).exec(text)
  return match ? match.index + match[0].length : undefined
}
