export type RequestErrorCode =
  | 'BAD_URL'
  | 'CONNECTION_FAILED'
  | 'KEY_CHANGED'
  | 'MALFORMED_HEADER'
  | 'TIMEOUT'
  | 'TOO_LARGE'
  | 'TOO_MANY_REDIRECTS'
  | 'TRUNCATED'

/** A request that got no proper reply. A reply with a failure status is a response, not an error. */
export class RequestError extends Error {
  override readonly name: string = 'RequestError'
  readonly code: RequestErrorCode

  constructor(code: RequestErrorCode, message: string, options?: ErrorOptions) {
    super(message, options)
    this.code = code
  }
}
