import type { Readable } from 'node:stream'
import { buffer } from 'node:stream/consumers'
import { decodeDeclared, decodeText, isKnownCharset } from '../disk/text-encoding.ts'
import { GeminiError } from '../protocol/gemini-error.ts'
import type { UploadParameters } from '../protocol/titan.ts'
import { ENGLISH } from './texts.ts'

export const DEFAULT_MAX_UPLOAD_BYTES = 10 * 1024 * 1024

/** The body of a Titan request. Nothing of it is read until it is asked for. */
export class Upload {
  readonly size: number
  /** The media type, in lower case and without parameters. */
  readonly mime: string
  readonly charset: string | undefined
  readonly token: string | undefined
  /** Holds for middleware too, until a route sets its own. @internal */
  maxSize = DEFAULT_MAX_UPLOAD_BYTES

  readonly #open: () => Readable
  #stream: Readable | undefined
  #bytes: Promise<Buffer> | undefined

  /** @internal */
  constructor(parameters: UploadParameters, open: () => Readable) {
    this.size = parameters.size
    this.mime = parameters.mime
    this.charset = parameters.charset
    this.token = parameters.token
    this.#open = open
  }

  /** Exactly `size` bytes, or an error if the client stops short or stalls. */
  get stream(): Readable {
    this.limitTo(this.maxSize)
    this.#stream ??= this.#open()
    return this.#stream
  }

  async bytes(): Promise<Buffer> {
    if (!this.#bytes && this.#stream?.readableDidRead) {
      throw new Error('The upload has already been read as a stream')
    }
    this.#bytes ??= buffer(this.stream)
    return this.#bytes
  }

  /** The body as text, by its charset or, with none, however it was saved. */
  async text(): Promise<string> {
    if (this.charset && !isKnownCharset(this.charset)) {
      throw new GeminiError(59, `The charset "${this.charset}" is unknown`)
    }
    const bytes = await this.bytes()
    return this.charset ? decodeDeclared(bytes, this.charset) : decodeText(bytes)
  }

  /** @internal */
  limitTo(maxSize: number, refusal = ENGLISH.uploadTooLarge): void {
    this.maxSize = maxSize
    if (this.size <= maxSize) return
    throw new GeminiError(50, refusal({ size: this.size, maxSize }))
  }
}
