import { GeminiResponse } from '../app/replies/response.ts'
import { truncatedAfter } from '../client/transaction.ts'
import { parseHeader } from '../protocol/header.ts'
import { placeOf } from '../protocol/request-line.ts'

export interface VisitParts {
  line: string
  raw: Buffer
  complete: boolean
  /** The reader left on purpose, so a short body is no error. */
  hasLeft: boolean
  errors: unknown[]
  logs: string[]
  earlier: Visit | undefined
}

/** A visitor's response, already read to its end, with what a test may want to know besides. */
export class Visit extends GeminiResponse {
  /** The request line that was sent. */
  readonly request: string
  /** Every byte that came back, header included. */
  readonly raw: Buffer
  /** Whether it ended with close_notify. */
  readonly complete: boolean
  /** What handlers and bodies threw. */
  readonly errors: unknown[]
  /** The errors and warnings that a server would have logged. */
  readonly logs: string[]
  /** The redirect that was followed to get here. */
  readonly redirectedFrom: Visit | undefined

  /** @internal */
  constructor({ line, raw, complete, hasLeft, errors, logs, earlier }: VisitParts) {
    const end = raw.indexOf('\r\n')
    const header = parseHeader(raw.subarray(0, Math.max(end, 0)))
    if (typeof header === 'string') throw new Error(`${line} got no header\n${logs.join('\n')}`)
    super({
      url: placeOf(line),
      ...header,
      body: bodyOf(raw.subarray(end + 2), complete || hasLeft),
    })
    this.request = line
    this.raw = raw
    this.complete = complete
    this.errors = errors
    this.logs = logs
    this.redirectedFrom = earlier
  }

  /** @internal */
  get rawBody(): Buffer {
    return this.raw.subarray(this.raw.indexOf('\r\n') + 2)
  }
}

async function* bodyOf(bytes: Buffer, isWhole: boolean): AsyncGenerator<Uint8Array> {
  yield bytes
  if (!isWhole) throw truncatedAfter(bytes.length)
}
