import { brand } from '../../protocol/brand.ts'
import { checkMeta, formatHeader } from '../../protocol/header.ts'
import { type Body, type Content, toBody } from './body.ts'
import type { ReplyDetails } from './details.ts'

/** A status, its meta and, for 20, a body. It cannot be changed: to alter one, make another. */
export class Reply {
  readonly status: number
  readonly meta: string
  readonly body: Body | undefined
  /** @internal */
  readonly header: string
  /** @internal */
  readonly details: ReplyDetails | undefined

  /** @internal */
  constructor(status: number, meta?: string, content: Content = '', details?: ReplyDetails) {
    this.status = status
    this.meta = checkMeta(status, meta)
    this.body = status === 20 ? toBody(content) : undefined
    this.header = formatHeader(status, this.meta)
    this.details = details
    Object.freeze(this)
  }
}

brand(Reply, 'Reply')

const wireForms = new WeakMap<Reply, Buffer>()

/** Header and body in one buffer, for one write. The body must not be a stream. */
export function wireFormOf(reply: Reply): Buffer {
  const { header, body = '' } = reply
  if (typeof body === 'string') return Buffer.from(header + body)
  return wireForms.get(reply) ?? Buffer.concat([Buffer.from(header), body as Uint8Array])
}

/** Up to this size a reply is sent in one write. */
export const WHOLE_BYTES = 256 * 1024

/** For a reply that will be sent many times, and whose bytes will not change. */
export function keepWireForm(reply: Reply): void {
  if (reply.body instanceof Uint8Array && reply.body.length <= WHOLE_BYTES)
    wireForms.set(reply, wireFormOf(reply))
}

export const NOT_FOUND = new Reply(51)
export const APPLICATION_ERROR = new Reply(42)
