import type { Stats } from 'node:fs'
import { borrowIfHot } from './hot-files.ts'
import { type Opener, openByName } from './open-file.ts'

/** A few readers at a time get a large buffer, which is quicker. A crowd gets small ones. */
const LARGE = { bytes: 256 * 1024, count: 64 }
const SMALL_BYTES = 16 * 1024

const spareBuffers: Buffer[] = []
let largeInUse = 0

/** A large file as a body. It is open only while it is being read, so a dropped one leaks nothing. */
export class FileBody implements AsyncIterable<Uint8Array> {
  readonly #path: string
  readonly #open: Opener
  readonly #range: { start: number; end: number } | undefined

  constructor(path: string, open: Opener = openByName, range?: { start: number; end: number }) {
    this.#path = path
    this.#open = open
    this.#range = range
  }

  stats(): Stats {
    const file = this.#open(this.#path)
    file.close()
    return file.stats
  }

  slice(start: number, end: number): AsyncIterable<Uint8Array> {
    return new FileBody(this.#path, this.#open, { start, end })
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Buffer> {
    for await (const chunk of this.#read()) {
      for (let at = 0; at < chunk.length; at += SMALL_BYTES)
        yield Buffer.from(chunk.subarray(at, at + SMALL_BYTES))
    }
  }

  /** Each chunk must be left as it is, and is valid only until the next is asked for. */
  async *borrowChunks(): AsyncGenerator<Buffer> {
    const loan = this.#range ? undefined : await borrowIfHot(this.#path, this.#open)
    try {
      yield* loan ? [loan.bytes] : this.#read()
    } finally {
      loan?.release()
    }
  }

  /** Reads through one buffer. */
  async *#read(): AsyncGenerator<Buffer> {
    const file = this.#open(this.#path)
    const isLarge = largeInUse < LARGE.count
    if (isLarge) largeInUse++
    const buffer = isLarge
      ? (spareBuffers.pop() ?? Buffer.allocUnsafeSlow(LARGE.bytes))
      : Buffer.allocUnsafeSlow(SMALL_BYTES)
    try {
      const { start, end } = this.#range ?? { start: 0, end: file.stats.size }
      for (let position = start; position < end; ) {
        const wanted = Math.min(buffer.length, end - position)
        const chunk = await file.readInto(buffer.subarray(0, wanted), position)
        if (chunk.length === 0) throw new Error(`${this.#path} shrank while it was being sent`)
        position += chunk.length
        yield chunk
      }
      // Only here is it certain that no write still points into the buffer.
      if (isLarge) spareBuffers.push(buffer)
    } finally {
      if (isLarge) largeInUse--
      file.close()
    }
  }
}
