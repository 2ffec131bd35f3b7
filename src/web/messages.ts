// HTTP's messages as plain objects. Those of fetch cost several times what a remembered page does.

export interface WebRequest {
  method: string
  url: URL
  /** `name` is in lower case. */
  header(name: string): string | undefined
  body: AsyncIterable<Uint8Array> | undefined
  /** The reader's. */
  address: string
  /** It fires if the reader leaves. */
  signal: AbortSignal
}

export interface WebResponse {
  status: number
  headers: Record<string, string>
  /** Bytes may be shared with other responses, and must be left as they are. */
  body?: Uint8Array | AsyncIterable<Uint8Array | string> | undefined
  /** To be called once, when the body has been sent or will not be. */
  release?: (() => void) | undefined
}

export type WebHandler = (request: WebRequest) => WebResponse | Promise<WebResponse>

export function textResponse(status: number, text: string, headers = {}): WebResponse {
  const body = Buffer.from(text)
  const own = { 'content-type': 'text/plain; charset=utf-8', 'content-length': `${body.length}` }
  return { status, headers: { ...own, ...headers }, body }
}
