import { open, stat } from 'node:fs/promises'
import { borrowIfHot } from './hot-files.ts'

/** A few readers at a time get a large buffer, which is quicker. A crowd gets small ones. */
const LARGE = { bytes: 256 * 1024, count: 64 }
const SMALL_BYTES = 16 * 1024

const spareBuffers: Buffer[] = []
let largeInUse = 0

/** A large file as a body. It is open only while it is being read, so a dropped one leaks nothing. */
export class FileBody implements AsyncIterable<Uint8Array> {
  readonly #path: string

  readonly #range: { start: number; end: number } | undefined

  constructor(path: string, range?: { start: number; end: number }) {
    this.#path = path
    this.#range = range
  }

  async size(): Promise<number> {
    return (await stat(this.#path)).size
  }

  slice(start: number, end: number): AsyncIterable<Uint8Array> {
    return new FileBody(this.#path, { start, end })
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Buffer> {
    for await (const chunk of this.#read()) {
      for (let at = 0; at < chunk.length; at += SMALL_BYTES)
        yield Buffer.from(chunk.subarray(at, at + SMALL_BYTES))
    }
  }

  /** Each chunk must be left as it is, and is valid only until the next is asked for. */
  async *borrowChunks(): AsyncGenerator<Buffer> {
    const loan = this.#range ? undefined : await borrowIfHot(this.#path)
    try {
      yield* loan ? [loan.bytes] : this.#read()
    } finally {
      loan?.release()
    }
  }

  /** Reads through one buffer. */
  async *#read(): AsyncGenerator<Buffer> {
    const file = await open(this.#path)
    const isLarge = largeInUse < LARGE.count
    if (isLarge) largeInUse++
    const buffer = isLarge
      ? (spareBuffers.pop() ?? Buffer.allocUnsafeSlow(LARGE.bytes))
      : Buffer.allocUnsafeSlow(SMALL_BYTES)
    try {
      const { start, end } = this.#range ?? { start: 0, end: (await file.stat()).size }
      for (let position = start; position < end; ) {
        const wanted = Math.min(buffer.length, end - position)
        const { bytesRead } = await file.read(buffer, 0, wanted, position)
        if (bytesRead === 0) throw new Error(`${this.#path} shrank while it was being sent`)
        position += bytesRead
        yield buffer.subarray(0, bytesRead)
      }
      // Only here is it certain that no write still points into the buffer.
      if (isLarge) spareBuffers.push(buffer)
    } finally {
      if (isLarge) largeInUse--
      await file.close()
    }
  }
}
