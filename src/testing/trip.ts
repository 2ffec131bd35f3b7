import type { X509Certificate } from 'node:crypto'
import type { KeyPair } from '../certificates/create.ts'
import { Channel } from '../client/channel.ts'
import type { Acceptor } from '../server/acceptor.ts'
import type { Wire } from '../server/transports/transport.ts'
import { listenOnLoopback } from './loopback.ts'

/** One connection's worth of bytes, to be carried in memory or over TLS. */
export interface Trip {
  acceptor: Acceptor
  sent: Buffer
  remoteAddress: string
  identity: { certificate: X509Certificate; pair: () => KeyPair } | undefined
  /** Takes what comes back. By returning `false`, the reader leaves. */
  receive(bytes: Uint8Array): boolean
  /** Makes the reader leave. */
  signal: AbortSignal
}

/** Resolves with whether the reply ended with close_notify. */
export function travelInMemory({ acceptor, sent, remoteAddress, identity, receive, signal }: Trip) {
  return new Promise<boolean>((resolve) => {
    let isClean = false
    const deliver = (bytes: Uint8Array | undefined, done: () => void) => {
      if (!bytes || receive(bytes)) setImmediate(done)
      else setImmediate(() => connection?.close())
    }
    const wire: Wire = {
      remoteAddress,
      certificate: () => identity?.certificate,
      write: deliver,
      end: (bytes, done) =>
        deliver(bytes, () => {
          isClean = true
          done()
          connection?.onEnd()
        }),
      destroy: () => resolve(isClean),
      // All that is sent is in memory already, so there is nothing to hold back.
      pause() {},
      resume() {},
    }
    const connection = acceptor.accept(wire)
    signal.addEventListener('abort', () => connection?.close())
    connection?.onData(sent)
  })
}

export async function travelOverTls({
  acceptor,
  sent,
  remoteAddress,
  identity,
  receive,
  signal,
}: Trip) {
  const { port, close } = await listenOnLoopback((wire) =>
    acceptor.accept(Object.assign(wire, { remoteAddress })),
  )
  const to = { host: '127.0.0.1', port, serverName: 'localhost', timeout: Number.POSITIVE_INFINITY }
  let channel: Channel | undefined
  try {
    channel = new Channel({ ...to, identity: identity?.pair() })
    signal.addEventListener('abort', () => acceptor.tracker.closeAll())
    await channel.secure()
    channel.write(sent)
    let bytes = await channel.read()
    while (bytes && receive(bytes)) bytes = await channel.read()
    return channel.hasCloseNotify
  } catch (error) {
    if (signal.aborted) return false
    throw error
  } finally {
    channel?.close()
    close()
    await acceptor.tracker.drain()
  }
}
