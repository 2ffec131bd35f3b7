import { brand } from '../protocol/brand.ts'
import { checkMeta, formatHeader } from '../protocol/header.ts'
import { type Body, type Content, toBody } from './body.ts'

/** A status, its meta and, for 20, a body. It cannot be changed: to alter one, make another. */
export class Reply {
  readonly status: number
  readonly meta: string
  readonly body: Body | undefined
  /** @internal */
  readonly header: string

  /** @internal */
  constructor(status: number, meta?: string, content: Content = '') {
    this.status = status
    this.meta = checkMeta(status, meta)
    this.body = status === 20 ? toBody(content) : undefined
    this.header = formatHeader(status, this.meta)
    Object.freeze(this)
  }
}

brand(Reply, 'Reply')

export const NOT_FOUND = new Reply(51)
export const APPLICATION_ERROR = new Reply(42)
