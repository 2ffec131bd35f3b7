import type { Socket } from 'node:net'
import { WHOLE_BYTES } from '../../app/replies/reply.ts'

const BUFFERS = { count: 8, bytes: WHOLE_BYTES + 16 * 1024 }

const spare: Buffer[] = []
let lentCount = 0

/**
 * Bun joins a header and its body in a new buffer, and collecting those costs more than all else in a request.
 * This makes a socket join them in one of a few that are used again.
 */
export function joinWritesInPlace(socket: Socket): void {
  const usual = socket._writev?.bind(socket)
  socket._writev = (pieces, done) => {
    const chunks = pieces.map(({ chunk, encoding }) =>
      typeof chunk === 'string' ? Buffer.from(chunk, encoding) : (chunk as Uint8Array),
    )
    const size = chunks.reduce((sum, { length }) => sum + length, 0)
    if (size > BUFFERS.bytes || lentCount === BUFFERS.count) return usual?.(pieces, done)
    const buffer = spare.pop() ?? Buffer.allocUnsafeSlow(BUFFERS.bytes)
    let at = 0
    for (const chunk of chunks) {
      buffer.set(chunk, at)
      at += chunk.length
    }
    lentCount++
    // A write that is lost with its socket may never be done, and may still point into the buffer.
    const forget = () => lentCount--
    socket.once('close', forget)
    socket._write(buffer.subarray(0, size), 'binary', (error) => {
      if (!socket.closed) {
        socket.off('close', forget)
        forget()
        spare.push(buffer)
      }
      done(error)
    })
  }
}
