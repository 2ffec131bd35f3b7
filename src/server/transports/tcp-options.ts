// Two of Linux's socket options, which Bun has no method for. Anywhere else these do nothing.
import { createRequire } from 'node:module'
import { bun } from '../../runtime/bun.ts'

const [IPPROTO_TCP, TCP_CORK, TCP_QUICKACK] = [6, 3, 12]

const turnOn = bun && process.platform === 'linux' ? fromLibc() : undefined

/**
 * Bun's TLS sends nothing at the end of a handshake, so Linux holds its ACK back for 40 ms. A client
 * that has not set TCP_NODELAY waits for that ACK before it sends its request.
 */
export function acknowledgeNow(descriptor: number): void {
  turnOn?.(descriptor, TCP_QUICKACK)
}

/** Lets a reply's last bytes, its close_notify and its FIN share a packet. A shutdown must follow. */
export function holdUntilShutdown(descriptor: number): void {
  turnOn?.(descriptor, TCP_CORK)
}

function fromLibc(): ((descriptor: number, option: number) => void) | undefined {
  const signature = { args: ['i32', 'i32', 'i32', 'ptr', 'u32'], returns: 'i32' }
  const yes = new Int32Array([1])
  try {
    // The loader of musl answers to this name too.
    const { setsockopt } = createRequire(import.meta.url)('bun:ffi').dlopen('libc.so.6', {
      setsockopt: signature,
    }).symbols
    return (descriptor, option) => setsockopt(descriptor, IPPROTO_TCP, option, yes, yes.byteLength)
  } catch {
    return undefined
  }
}
