import type { Readable } from 'node:stream'
import { dispatch } from '../app/dispatch.ts'
import { Exchange } from '../app/exchange.ts'
import { APPLICATION_ERROR, Reply } from '../app/replies/reply.ts'
import { LineReader } from '../protocol/line-reader.ts'
import { badRequest, Refusal } from '../protocol/refusal.ts'
import { MAX_URL_BYTES, parseRequest, TOO_LONG } from '../protocol/request.ts'
import type { Acceptor } from './acceptor.ts'
import type { Permit } from './admission.ts'
import type { TrackedConnection } from './connection-tracker.ts'
import { ReplySender, type SendObserver } from './reply-sender.ts'
import type { Wire, WireListener } from './transports/transport.ts'
import { UploadReceiver } from './upload-receiver.ts'

/** Closing a socket with input unread resets it, which can eat the reply. So input is drained. */
const LINGER = { quietMs: 2000, bytesPerMs: 16, maxMs: 30_000, maxBytes: 64 * 1024 * 1024 }
/** TCP cannot tell a half-close from a departure, but a half-close comes right behind the request. */
const HALF_CLOSE_WINDOW_MS = 500

type Phase = 'handshake' | 'request' | 'handler' | 'reply' | 'linger' | 'closed'

/** Takes one connection through its phases. Each has a deadline, which the tracker checks. */
export class Connection implements TrackedConnection, WireListener, SendObserver {
  permit: Permit
  phase: Phase = 'handshake'
  deadline: number

  readonly #wire: Wire
  readonly #acceptor: Acceptor
  readonly #reader = new LineReader(MAX_URL_BYTES)
  #exchange: Exchange | undefined
  #refused: { refusal: Refusal; line: Buffer | undefined } | undefined
  #upload: UploadReceiver | undefined
  #sender: ReplySender | undefined
  #status: number | undefined
  #startedAt = 0
  #lastInputAt = 0
  #lingerUntil = 0
  #drainedBytes = 0
  #hasPeerEnded = false
  #isWaitingForSource = false

  constructor(wire: Wire, acceptor: Acceptor, permit: Permit) {
    this.#wire = wire
    this.#acceptor = acceptor
    this.permit = permit
    this.deadline = performance.now() + acceptor.limits.handshakeTimeout
  }

  get isIdle(): boolean {
    return this.phase === 'handshake' || this.phase === 'request'
  }

  onAddress(): void {
    this.#acceptor.tracker.changeAddress(this, this.#wire.remoteAddress)
  }

  onSecure(): void {
    if (this.phase !== 'handshake') return
    this.phase = 'request'
    this.#allow(this.#acceptor.limits.requestTimeout)
  }

  onData(bytes: Buffer): void {
    this.onSecure()
    this.#lastInputAt = performance.now()
    if (this.phase === 'request') {
      const read = this.#reader.push(bytes)
      if (read === 'too long') this.#refuse(TOO_LONG, undefined)
      else if (read) this.#begin(read.line, read.rest)
    } else if (this.#upload?.isOpen) {
      this.#upload.push(bytes)
      this.#watchHandler()
    } else this.#drain(bytes.length)
  }

  onEnd(): void {
    this.#hasPeerEnded = true
    if (this.phase === 'request' && !this.#reader.isEmpty) {
      this.#refuse(badRequest('The request ended without CR LF'), undefined)
    } else if (this.phase === 'handler' || this.phase === 'reply') {
      this.#upload?.fail('ended')
      if (this.#isWaitingForSource) this.onWait('source')
      const isLate = performance.now() - this.#lastInputAt > HALF_CLOSE_WINDOW_MS
      if (isLate && (this.phase === 'handler' || this.#isWaitingForSource)) this.#exchange?.abort()
    } else this.close()
  }

  onClose(): void {
    if (this.phase === 'closed') return
    const phase = this.phase
    this.phase = 'closed'
    this.#sender?.stop()
    this.#upload?.fail('ended')
    if (phase === 'handler' || phase === 'reply') this.#report(false)
    if (phase === 'handshake' && !this.#wire.isSilent) this.#acceptor.handshakeFailures++
    this.#acceptor.tracker.release(this)
  }

  onDeadline(): void {
    if (this.phase === 'reply' && this.#sender?.isReaderMoving()) this.onWait('reader')
    else if (this.phase !== 'handler') this.close()
    else if (this.#upload?.isWaiting) {
      this.#upload.fail('stalled')
      this.#watchHandler()
    } else {
      this.#exchange?.log(`no reply within ${this.#acceptor.limits.handlerTimeout} ms`)
      this.#send(APPLICATION_ERROR)
      this.#exchange?.abort()
    }
  }

  onWait(on: 'reader' | 'source'): void {
    this.#isWaitingForSource = on === 'source'
    // A live stream may rest for as long as it likes while somebody is surely listening.
    const mayRest = on === 'source' && !this.#hasPeerEnded && !this.#upload?.isWaiting
    const limit = this.#acceptor.limits.stallTimeout / (on === 'reader' ? 2 : 1)
    this.#allow(mayRest ? Number.POSITIVE_INFINITY : limit)
  }

  onSent(): void {
    if (this.phase !== 'reply') return
    this.phase = 'linger'
    this.#report(true)
    this.#upload?.fail('ended')
    this.#lingerUntil = performance.now() + LINGER.maxMs
    // The kernel may still hold much of the reply, for a reader that has yet to half-close.
    this.#allow(
      Math.min(LINGER.quietMs + (this.#sender?.bytes ?? 0) / LINGER.bytesPerMs, LINGER.maxMs),
    )
    if (this.#hasPeerEnded) this.close()
    else if (this.#upload) this.#wire.resume()
  }

  onFailed(error: unknown): void {
    this.#exchange?.environment.onThrow?.(error)
    if (!this.#exchange?.isAborted) this.#exchange?.logError(error)
    this.close()
  }

  close(): void {
    this.#wire.destroy()
    this.onClose()
  }

  #begin(line: Buffer, rest: Buffer): void {
    const { app, environment, checkAddress, prepare } = this.#acceptor.settings
    const request = this.permit.refusal ?? parseRequest(line)
    const refusal = request instanceof Refusal ? request : checkAddress(request)
    if (request instanceof Refusal || refusal) {
      this.#refuse(refusal as Refusal, line)
      return
    }
    this.phase = 'handler'
    this.#startedAt = this.#lastInputAt
    if (request.upload) {
      this.#upload = new UploadReceiver(this.#wire, request.upload.size, () => this.#watchHandler())
      this.#upload.push(rest)
    }
    const openBody = () => this.#upload?.stream as Readable
    this.#exchange = new Exchange(request, this.#wire, environment, openBody)
    prepare?.(this.#exchange)

    const reply = dispatch(app, this.#exchange)
    if (!(reply instanceof Promise)) this.#send(reply)
    else {
      this.#watchHandler()
      reply.then((settled) => this.phase === 'handler' && this.#send(settled))
    }
  }

  #refuse(refusal: Refusal, line: Buffer | undefined): void {
    this.#startedAt = performance.now()
    this.#refused = { refusal, line }
    this.#send(new Reply(refusal.status, refusal.reason))
  }

  #send(reply: Reply): void {
    this.phase = 'reply'
    this.#status = reply.status
    this.#sender = new ReplySender(this.#wire, this)
    this.#sender.send(reply)
  }

  #watchHandler(): void {
    const { stallTimeout, handlerTimeout } = this.#acceptor.limits
    if (this.phase === 'handler')
      this.#allow(this.#upload?.isWaiting ? stallTimeout : handlerTimeout)
    else if (this.phase === 'reply' && this.#isWaitingForSource) this.onWait('source')
  }

  #drain(size: number): void {
    this.#drainedBytes += size
    if (this.#drainedBytes > LINGER.maxBytes) this.close()
    else if (this.phase === 'linger') {
      this.deadline = Math.max(
        this.deadline,
        Math.min(this.#lastInputAt + LINGER.quietMs, this.#lingerUntil),
      )
    }
  }

  #allow(milliseconds: number): void {
    this.deadline = performance.now() + milliseconds
  }

  #report(complete: boolean): void {
    const delivery = { status: this.#status, bytes: this.#sender?.bytes ?? 0, complete }
    this.#exchange?.finish(delivery)
    if (this.#exchange && !this.#acceptor.settings.onRequest) return
    this.#acceptor.report({
      exchange: this.#exchange,
      refused: this.#refused,
      address: this.#wire.remoteAddress,
      startedAt: this.#startedAt,
      delivery,
    })
  }
}
