import type { X509Certificate } from 'node:crypto'
import { plainAddress } from '../../protocol/address.ts'
import type { BunHandlers, BunSocket } from '../../runtime/bun.ts'
import { queuedBytes } from './send-queue.ts'
import type { Accept, Wire, WireListener } from './transport.ts'

export function bunHandlers(accept: Accept): BunHandlers<BunWire> {
  return {
    open(socket) {
      const wire = new BunWire(socket)
      socket.data = wire
      wire.listener = accept(wire)
      if (!wire.listener) socket.terminate()
    },
    handshake: ({ data }) => data?.onHandshake(),
    data: ({ data }, bytes) => data?.listener?.onData(bytes),
    drain: ({ data }) => data?.flush(),
    end: ({ data }) => data?.listener?.onEnd(),
    close: ({ data }) => data?.listener?.onClose(),
    error: (socket) => socket.terminate(),
  }
}

class BunWire implements Wire {
  remoteAddress: string
  listener: WireListener | undefined
  readonly #socket: BunSocket<BunWire>
  #certificate: X509Certificate | undefined
  #unwritten: Uint8Array | undefined
  #done: (() => void) | undefined
  #isLast = false
  #hasEnded = false

  constructor(socket: BunSocket<BunWire>) {
    this.#socket = socket
    this.remoteAddress = plainAddress(socket.remoteAddress ?? '')
  }

  get remotePort(): number {
    return this.#socket.remotePort
  }

  onHandshake(): void {
    this.#certificate ??= this.#socket.getPeerX509Certificate() ?? undefined
    this.listener?.onSecure()
  }

  certificate(): X509Certificate | undefined {
    return this.#certificate
  }

  cipher(): { version: string; name: string } {
    return { version: this.#socket.getTLSVersion(), name: this.#socket.getCipher().name }
  }

  write(bytes: Uint8Array | undefined, done: () => void): void {
    this.#unwritten = bytes
    this.#done = done
    this.flush()
  }

  end(bytes: Uint8Array | undefined, done: () => void): void {
    this.#isLast = true
    this.write(bytes, done)
  }

  flush(): void {
    const done = this.#done
    if (!done) return
    if (this.#unwritten) {
      const taken = this.#socket.write(this.#unwritten)
      if (taken < this.#unwritten.length) {
        this.#unwritten = this.#unwritten.subarray(Math.max(taken, 0))
        return
      }
    }
    this.#unwritten = this.#done = undefined
    if (this.#isLast) {
      this.#hasEnded = true
      this.#socket.shutdown()
    }
    done()
  }

  destroy(): void {
    if (this.#hasEnded) this.#socket.close()
    else this.#socket.terminate()
  }

  queuedBytes(since: number): number | undefined {
    return queuedBytes(since, this.#socket.localPort, this.#socket.remotePort)
  }

  pause(): void {
    this.#socket.pause()
  }

  resume(): void {
    this.#socket.resume()
  }
}
