import { brand } from './brand.ts'
import { isStatus, STATUS_NAMES } from './status.ts'

/**
 * Thrown from a handler, it becomes the reply.
 *
 * @example
 * throw new GeminiError(51, 'No such post')
 */
export class GeminiError extends Error {
  override readonly name: string = 'GeminiError'
  readonly status: number

  constructor(status: number, message?: string, options?: ErrorOptions) {
    if (!isStatus(status)) throw new RangeError(`${status} is not a Gemini status`)
    super(message ?? STATUS_NAMES[status], options)
    this.status = status
  }
}

brand(GeminiError, 'GeminiError')
