import { expect, test } from 'vitest'
import { ReplySender } from './reply-sender.ts'

test('when a crowd leaves at once, every source is let go, but not all in one turn', async () => {
  const count = { stalled: 0, ended: 0 }
  async function* endless() {
    try {
      for (;;) yield Buffer.alloc(64 * 1024)
    } finally {
      count.ended++
    }
  }
  const senders = Array.from({ length: 200 }, () => {
    let writes = 0
    const wire = { write: (_, done) => (++writes < 4 ? done() : count.stalled++), end() {} }
    const sender = new ReplySender(wire, { onWait() {}, onSent() {}, onFailed() {} })
    sender.sendBody(endless())
    return sender
  })
  await expect.poll(() => count.stalled).toBe(200)

  senders[0].stop()
  // This uses up the turn's share, as the closing of hundreds of sockets does.
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5)
  for (const sender of senders.slice(1)) sender.stop()
  for (let tick = 0; tick < 100; tick++) await Promise.resolve()
  expect(count.ended).toBeLessThan(200)

  await expect.poll(() => count.ended).toBe(200)
})
