import { open } from 'node:fs/promises'
import { borrowIfHot } from './hot-files.ts'

const CHUNK_BYTES = 256 * 1024
const MAX_SPARE_BUFFERS = 16

const spareBuffers: Buffer[] = []

/** A large file as a body. It is open only while it is being read, so a dropped one leaks nothing. */
export class FileBody implements AsyncIterable<Uint8Array> {
  readonly #path: string

  constructor(path: string) {
    this.#path = path
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Buffer> {
    for await (const chunk of this.#read()) yield Buffer.from(chunk)
  }

  /** Each chunk must be left as it is, and is valid only until the next is asked for. */
  async *borrowChunks(): AsyncGenerator<Buffer> {
    const loan = await borrowIfHot(this.#path)
    try {
      yield* loan ? [loan.bytes] : this.#read()
    } finally {
      loan?.release()
    }
  }

  /** Reads through one buffer. */
  async *#read(): AsyncGenerator<Buffer> {
    const file = await open(this.#path)
    const buffer = spareBuffers.pop() ?? Buffer.allocUnsafeSlow(CHUNK_BYTES)
    try {
      const { size } = await file.stat()
      for (let position = 0; position < size; ) {
        const wanted = Math.min(CHUNK_BYTES, size - position)
        const { bytesRead } = await file.read(buffer, 0, wanted, position)
        if (bytesRead === 0) throw new Error(`${this.#path} shrank while it was being sent`)
        position += bytesRead
        yield buffer.subarray(0, bytesRead)
      }
      // Only here is it certain that no write still points into the buffer.
      if (spareBuffers.length < MAX_SPARE_BUFFERS) spareBuffers.push(buffer)
    } finally {
      await file.close()
    }
  }
}
