import { buffer } from 'node:stream/consumers'
import { decodeDeclared } from '../../disk/text-encoding.ts'
import { Gemtext } from '../../gemtext/document.ts'
import { GEMTEXT, knownStatus } from '../../protocol/header.ts'
import { parseMediaType } from '../../protocol/media-type.ts'
import { statusClass } from '../../protocol/status.ts'
import { Reply } from './reply.ts'

export interface ResponseParts {
  url: string
  status: number
  meta: string
  body?: AsyncIterable<Uint8Array> | undefined
  cancel?: (() => void) | undefined
}

/** A reply as its reader sees it: from the client, a visitor, or a call of the app itself. */
export class GeminiResponse {
  /** Where it came from, after any redirects. */
  readonly url: string
  readonly status: number
  readonly meta: string
  readonly #parts: ResponseParts
  #bytes: Promise<Buffer> | undefined
  #isStreamed = false

  /** @internal */
  constructor(parts: ResponseParts) {
    this.url = parts.url
    this.status = parts.status
    this.meta = parts.meta
    this.#parts = parts
  }

  get ok(): boolean {
    return statusClass(this.status) === 2
  }

  /** The media type of a success, in lower case and without parameters. */
  get mime(): string | undefined {
    return this.ok ? parseMediaType(this.meta).type || GEMTEXT : undefined
  }

  /** The body as it comes. It throws if the body is cut short. */
  get body(): AsyncIterable<Uint8Array> {
    return this.#bytes ? this.#again(this.#bytes) : this.#stream()
  }

  /** The whole body. This, `text`, `json` and `gemtext` may be called any number of times. */
  bytes(): Promise<Buffer> {
    this.#bytes ??= buffer(this.#stream())
    return this.#bytes
  }

  async text(): Promise<string> {
    const charset = this.ok ? parseMediaType(this.meta).parameters.charset : undefined
    return decodeDeclared(await this.bytes(), charset)
  }

  async json<T = unknown>(): Promise<T> {
    return JSON.parse(await this.text())
  }

  async gemtext(): Promise<Gemtext> {
    return Gemtext.parse(await this.text())
  }

  /** Gives up a body that will not be read. */
  cancel(): void {
    this.#parts.cancel?.()
  }

  /** Lets a handler return a response as its own reply. */
  toReply(): Reply {
    const status = knownStatus(this.status)
    if (!this.ok) return new Reply(status, this.meta)
    // A generator that was never started runs no clean-up, so the cancelling is spelled out.
    const body = { [Symbol.asyncIterator]: () => this.body[Symbol.asyncIterator]() }
    const release = { return: async () => this.cancel() }
    return new Reply(20, this.meta || undefined, Object.assign(body, release))
  }

  async *#stream(): AsyncGenerator<Uint8Array> {
    if (this.#isStreamed) throw new Error('The body has already been read as a stream')
    this.#isStreamed = true
    if (this.#parts.body) yield* this.#parts.body
  }

  async *#again(bytes: Promise<Buffer>): AsyncGenerator<Uint8Array> {
    yield await bytes
  }
}
