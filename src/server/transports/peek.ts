import type { Socket } from 'node:net'

/** Looks at a connection's first bytes. Gives `undefined` while it needs more. */
export type Peeker<T> = (bytes: Buffer) => (T & { consumed?: number }) | undefined

/** Reads until `peeker` has an answer, and puts back all that it did not consume. */
export function peek<T>(socket: Socket, peeker: Peeker<T>, done: (found: T) => void): void {
  let bytes = Buffer.alloc(0)
  const onEnd = () => socket.destroy()
  const onReadable = () => {
    const piece: Buffer | null = socket.read()
    if (!piece) return
    bytes = Buffer.concat([bytes, piece])
    const found = peeker(bytes)
    if (!found) return
    socket.off('readable', onReadable).off('end', onEnd)
    const rest = bytes.subarray(found.consumed ?? 0)
    if (rest.length > 0) socket.unshift(rest)
    done(found)
  }
  socket.on('readable', onReadable).on('end', onEnd)
  // An earlier look may have left bytes, for which no new event will come.
  if (socket.readableLength > 0) onReadable()
}
