import { closeSync, openSync, readSync } from 'node:fs'

const PIECE_BYTES = 64 * 1024

/** Reads a file of settings whole. Its size is not asked for, since a device or a pipe tells none. */
export function readSmallFile(path: string, maxBytes = 1024 * 1024): Buffer {
  const descriptor = openSync(path, 'r')
  try {
    const pieces: Buffer[] = []
    for (let size = 0; size <= maxBytes; ) {
      const piece = Buffer.allocUnsafe(PIECE_BYTES)
      const count = readSync(descriptor, piece)
      if (count === 0) return Buffer.concat(pieces)
      pieces.push(piece.subarray(0, count))
      size += count
    }
    throw new RangeError(`it is over the limit of ${maxBytes} bytes`)
  } finally {
    closeSync(descriptor)
  }
}
