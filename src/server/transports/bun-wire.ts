import type { X509Certificate } from 'node:crypto'
import { plainAddress } from '../../protocol/address.ts'
import type { BunHandlers, BunSocket } from '../../runtime/bun.ts'
import { noteSpentConnection } from '../../runtime/garbage.ts'
import { secureContextOf } from './node-transport.ts'
import { Preamble } from './preamble.ts'
import { queuedBytes } from './send-queue.ts'
import { acknowledgeNow, holdUntilShutdown } from './tcp-options.ts'
import type { TransportOptions, Wire, WireListener } from './transport.ts'

/** For a connection until TLS starts on it. */
export function tcpHandlers(options: TransportOptions): BunHandlers<BunWire> {
  return {
    open(socket) {
      const wire = new BunWire(socket, options)
      socket.data = wire
      wire.listener = options.accept(wire)
      if (!wire.listener) socket.terminate()
    },
    data: ({ data }, bytes) => data?.onPreamble(bytes),
    end: (socket) => socket.data && socket.close(),
    close: ({ data }) => data?.listener?.onClose(),
    error: (socket) => socket.terminate(),
  }
}

/** Those whose handshake has ended in this turn, with no request behind it. Only they need an ACK of their own. */
const unanswered = new Set<BunSocket<BunWire>>()

function acknowledgeAll(): void {
  for (const { fd } of unanswered) acknowledgeNow(fd)
  unanswered.clear()
}

const TLS_HANDLERS: BunHandlers<BunWire> = {
  // It may be called before `upgradeTLS` has given the socket.
  handshake: (socket, hasSucceeded) =>
    hasSucceeded ? socket.data?.onHandshake(socket) : socket.close(),
  data(socket, bytes) {
    unanswered.delete(socket)
    socket.data?.listener?.onData(bytes)
  },
  drain: ({ data }) => data?.flush(),
  end: ({ data }) => data?.listener?.onEnd(),
  close({ data }) {
    data?.listener?.onClose()
    noteSpentConnection(data?.bytesSent ?? 0)
  },
  error: (socket) => socket.terminate(),
}

class BunWire implements Wire {
  remoteAddress: string
  listener: WireListener | undefined
  /** The TCP socket at first, then the TLS socket around it. */
  #socket: BunSocket<BunWire>
  readonly #preamble: Preamble
  bytesSent = 0
  #bytesBeforeTls = 0
  #proxiedPort: number | undefined
  #certificate: X509Certificate | undefined
  #unwritten: Uint8Array | undefined
  #done: (() => void) | undefined
  #isLast = false
  #hasEnded = false
  #isDestroyed = false

  constructor(socket: BunSocket<BunWire>, options: TransportOptions) {
    this.#socket = socket
    this.remoteAddress = plainAddress(socket.remoteAddress ?? '')
    this.#preamble = new Preamble(this.remoteAddress, options, (address, port) => {
      this.remoteAddress = address ?? this.remoteAddress
      this.#proxiedPort = port
      this.listener?.onAddress()
    })
  }

  get remotePort(): number {
    return this.#proxiedPort ?? this.#socket.remotePort
  }

  get isSilent(): boolean {
    return this.remoteAddress === '' || this.#bytesBeforeTls <= this.#preamble.proxyHeaderBytes
  }

  onPreamble(bytes: Buffer): void {
    this.#bytesBeforeTls += bytes.length
    const opening = this.#preamble.push(bytes)
    if (opening === 'invalid') this.destroy()
    if (typeof opening !== 'object' || opening.rest.length === 0 || this.#isDestroyed) return

    const tcp = this.#socket
    // It would otherwise go on telling of each encrypted byte, and of the end.
    tcp.data = undefined
    const tls = {
      secureContext: secureContextOf(opening.credential).context,
      requestCert: true,
      rejectUnauthorized: false,
    }
    const [, secure] = tcp.upgradeTLS({
      isServer: true,
      initialData: opening.rest,
      tls,
      socket: TLS_HANDLERS,
      data: this,
    })
    this.#socket = secure
  }

  onHandshake(socket: BunSocket<BunWire>): void {
    this.#socket = socket
    if (unanswered.size === 0) setImmediate(acknowledgeAll)
    unanswered.add(socket)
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
    this.bytesSent += bytes?.length ?? 0
    this.#unwritten = bytes
    this.#done = done
    this.flush()
  }

  end(bytes: Uint8Array | undefined, done: () => void): void {
    this.#isLast = true
    holdUntilShutdown(this.#socket.fd)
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
    this.#isDestroyed = true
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
