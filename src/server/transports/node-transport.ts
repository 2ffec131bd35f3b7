import type { X509Certificate } from 'node:crypto'
import { createServer, type Socket } from 'node:net'
import { createSecureContext, type SecureContext, TLSSocket } from 'node:tls'
import { plainAddress } from '../../protocol/address.ts'
import { bun } from '../../runtime/bun.ts'
import { listenWith } from './net-listener.ts'
import { type Opening, Preamble } from './preamble.ts'
import { queuedBytes } from './send-queue.ts'
import { acknowledgeNow } from './tcp-options.ts'
import type { Credential, Transport, TransportOptions, Wire, WireListener } from './transport.ts'

const contexts = new WeakMap<Credential, SecureContext>()

export function secureContextOf(credential: Credential): SecureContext {
  const context = contexts.get(credential) ?? createSecureContext(credential)
  contexts.set(credential, context)
  return context
}

/** TLS by `node:tls`, on sockets from `node:net`, so that a connection is ours from its first byte. */
export function nodeTransport(options: TransportOptions): Transport {
  return {
    async listen(place) {
      const server = createServer({ allowHalfOpen: true }, (socket) =>
        new NodeWire(socket, options).start(),
      )
      const listener = await listenWith(server, place)
      server.on('error', options.onError)
      return listener
    },
  }
}

function ignore(): void {}

function destroyItself(this: Socket): void {
  this.destroy()
}

class NodeWire implements Wire {
  remoteAddress: string
  remotePort: number | undefined
  readonly #options: TransportOptions
  /** The TCP socket at first, then the TLS socket around it. */
  #socket: Socket
  readonly #tcp: Socket
  #preamble: Preamble | undefined
  #certificate: X509Certificate | undefined
  #onClose = ignore

  constructor(socket: Socket, options: TransportOptions) {
    this.#socket = socket
    this.#tcp = socket
    this.#options = options
    this.remoteAddress = plainAddress(socket.remoteAddress ?? '')
    this.remotePort = socket.remotePort
    // Every error is followed by 'close', which is all that matters here.
    socket.on('error', ignore)
  }

  start(): void {
    const listener = this.#options.accept(this)
    if (!listener) {
      this.destroy()
      return
    }
    this.#onClose = () => listener.onClose()
    this.#socket.on('close', this.#onClose)
    const tcp = this.#tcp
    const preamble = new Preamble(this.remoteAddress, this.#options, (address, port) => {
      this.remoteAddress = address ?? this.remoteAddress
      this.remotePort = port ?? this.remotePort
      listener.onAddress()
    })
    this.#preamble = preamble
    const onReadable = () => {
      // Bun and Deno give one piece for each read, and do not call again for those left.
      const pieces: Buffer[] = []
      for (let piece = tcp.read(); piece; piece = tcp.read()) pieces.push(piece)
      if (pieces.length > 0) take(preamble.push(Buffer.concat(pieces)))
    }
    const take = (opening: Opening | 'invalid' | undefined) => {
      if (opening === 'invalid') this.destroy()
      if (typeof opening !== 'object' || tcp.destroyed) return
      tcp.off('readable', onReadable).off('end', destroyItself)
      if (opening.rest.length > 0) tcp.unshift(opening.rest)
      this.#startTls(opening.credential, listener)
    }
    const opening = preamble.push()
    if (typeof opening === 'object') this.#startTls(opening.credential, listener)
    else tcp.on('readable', onReadable).on('end', destroyItself)
  }

  #startTls(credential: Credential, listener: WireListener): void {
    const socket = new TLSSocket(this.#socket, {
      requestCert: true,
      rejectUnauthorized: false,
      ...this.#options.tls,
      isServer: true,
      secureContext: secureContextOf(credential),
    })
    // Under Bun the TCP socket says 'close' at a half-close, while TLS can still write.
    this.#socket.off('close', this.#onClose)
    this.#socket = socket
    socket.on('error', ignore).on('close', this.#onClose)
    // A failed handshake is reported only this way, and closes nothing by itself.
    socket.on('_tlsError', destroyItself)
    socket.on('secure', () => {
      socket.disableRenegotiation()
      if (bun) acknowledgeNow((socket as { _handle?: { fd: number } })._handle?.fd ?? -1)
      // It can be read only while the socket is open, and only once.
      this.#certificate ??= socket.getPeerX509Certificate()
      listener.onSecure()
    })
    socket.on('data', (bytes) => listener.onData(bytes))
    socket.on('end', () => {
      // A reset right behind the handshake shows as an end, after which no write ever completes.
      const wasReset = !socket.writableFinished && socket.remoteAddress === undefined
      if (wasReset) socket.destroy()
      else listener.onEnd()
    })
  }

  get isSilent(): boolean {
    // One that was reset before it was accepted has no address, so its PROXY header is not known for one.
    if (this.remoteAddress === '' || !this.#preamble) return true
    // Deno counts bytes as read that a reset kept it from handing over.
    if (this.#socket === this.#tcp) return this.#preamble.isEmpty
    return this.#tcp.bytesRead <= this.#preamble.proxyHeaderBytes
  }

  certificate(): X509Certificate | undefined {
    return this.#certificate
  }

  cipher(): { version: string; name: string } | undefined {
    const socket = this.#socket as TLSSocket
    const version = socket.getProtocol()
    return version ? { version, name: socket.getCipher().name } : undefined
  }

  write(bytes: Uint8Array, done: () => void): void {
    // A reply in one piece is pushed out by its end. One in several must not wait for each ack.
    this.#socket.setNoDelay(true)
    this.#socket.write(bytes, (error) => (error ? this.destroy() : done()))
  }

  end(bytes: Uint8Array | undefined, done: () => void): void {
    if (bytes) this.#socket.write(bytes)
    this.#socket.end((error?: Error) => (error ? this.destroy() : done()))
  }

  destroy(): void {
    this.#socket.destroy()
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
