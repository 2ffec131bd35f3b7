// Bun's TLS sends nothing at the end of a handshake, so Linux holds its ACK back for 40 ms. A client
// that has not set TCP_NODELAY waits for that ACK before it sends its request.
import { createRequire } from 'node:module'
import { bun } from '../../runtime/bun.ts'

const [IPPROTO_TCP, TCP_QUICKACK] = [6, 12]

/** Has the kernel send at once any ACK that it is holding. Node's TLS does not need it. */
export const acknowledgeNow: (descriptor: number) => void =
  bun && process.platform === 'linux' ? fromLibc() : ignore

function fromLibc(): (descriptor: number) => void {
  const signature = { args: ['i32', 'i32', 'i32', 'ptr', 'u32'], returns: 'i32' }
  const yes = new Int32Array([1])
  try {
    // The loader of musl answers to this name too.
    const { setsockopt } = createRequire(import.meta.url)('bun:ffi').dlopen('libc.so.6', {
      setsockopt: signature,
    }).symbols
    return (descriptor) => setsockopt(descriptor, IPPROTO_TCP, TCP_QUICKACK, yes, yes.byteLength)
  } catch {
    return ignore
  }
}

function ignore(): void {}
