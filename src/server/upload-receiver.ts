import { Readable } from 'node:stream'
import { GeminiError } from '../protocol/gemini-error.ts'
import { noteSpentBytes } from '../runtime/garbage.ts'
import type { Wire } from './transports/transport.ts'

const BUFFER_BYTES = 64 * 1024

/** Turns the bytes after a Titan request line into a stream of exactly the size announced. */
export class UploadReceiver {
  readonly stream: Readable
  readonly #wire: Wire
  readonly #size: number
  #received = 0
  #isWanted = false

  /** `onWait` is told whenever the app starts to wait for the client. */
  constructor(wire: Wire, size: number, onWait: () => void) {
    this.#wire = wire
    this.#size = size
    this.stream = new Readable({
      highWaterMark: BUFFER_BYTES,
      read: () => {
        this.#isWanted = true
        onWait()
        wire.resume()
      },
    })
    // The app may not be reading yet. It will meet the error when it does.
    this.stream.on('error', () => {})
    if (size === 0) this.stream.push(null)
  }

  /** Whether it is the client, not the app, that things are waiting for. */
  get isWaiting(): boolean {
    return this.#isWanted && this.isOpen
  }

  get isOpen(): boolean {
    return this.#received < this.#size && !this.stream.destroyed
  }

  push(bytes: Buffer): void {
    if (!this.isOpen || bytes.length === 0) return
    const wanted = bytes.subarray(0, this.#size - this.#received)
    this.#received += wanted.length
    this.#isWanted = false
    noteSpentBytes(wanted.length)
    const hasRoom = this.stream.push(wanted)
    if (this.#received === this.#size) this.stream.push(null)
    else if (!hasRoom && !this.#isWanted) this.#wire.pause()
  }

  /** Fails the stream, unless the whole body has come. */
  fail(how: 'ended' | 'stalled'): void {
    if (!this.isOpen) return
    const message = `The upload ${how} after ${this.#received} of ${this.#size} bytes`
    this.stream.destroy(new GeminiError(59, message))
  }
}
