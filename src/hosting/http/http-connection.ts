import { randomUUID } from 'node:crypto'
import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Socket } from 'node:net'
import { hidePathSecrets } from '../../app/logging/path-secret.ts'
import { describeError } from '../../app/logging/redact.ts'
import type { RequestRecord } from '../../app/logging/request-record.ts'
import { normalizeHost } from '../../protocol/host.ts'
import { MAX_URL_BYTES } from '../../protocol/request.ts'
import { bun } from '../../runtime/bun.ts'
import { sliceForRequest } from '../../runtime/shared-slice.ts'
import type { Permit } from '../../server/admission.ts'
import type { ConnectionTracker, TrackedConnection } from '../../server/connection-tracker.ts'
import { ReplySender } from '../../server/reply-sender.ts'
import { queuedBytes } from '../../server/transports/send-queue.ts'
import { logToStderr } from '../../warnings/standard-streams.ts'
import { textResponse, type WebHandler, type WebResponse } from '../../web/messages.ts'
import { readerOf, urlOf, webRequestOf } from './incoming.ts'
import { joinWritesInPlace } from './joined-writes.ts'

/** Requests sent without waiting for their answers. Browsers send none. */
const MAX_PIPELINED = 16

export interface HttpService {
  handler: WebHandler
  tracker: ConnectionTracker
  /** Whether a peer may say whose request it brings. */
  isProxy?: ((address: string) => boolean) | undefined
  onRequest?: ((record: RequestRecord) => void) | undefined
}

/** One connection of a browser or a proxy, whose requests are answered in turn. */
export class HttpConnection implements TrackedConnection {
  permit: Permit
  deadline = 0
  /** The TCP socket at first, and then any TLS socket around it. */
  #socket: Socket
  #scheme: 'http' | 'https' = 'http'
  readonly #peer: string
  readonly #service: HttpService
  /** The first is being answered. */
  readonly #requests: [IncomingMessage, ServerResponse][] = []
  /** Tells the sender of a reply that the connection has closed. */
  #onLost: (() => void) | undefined
  readonly #leaving = new AbortController()
  #sender: ReplySender | undefined
  #isResting = false
  #isClosed = false

  constructor(socket: Socket, peer: string, service: HttpService, permit: Permit) {
    this.#socket = socket
    this.#peer = peer
    this.#service = service
    this.permit = permit
    this.#allow(service.tracker.limits.requestTimeout)
    this.#listenTo(socket)
  }

  /** To be called when TLS has begun on it. */
  secure(socket: Socket): void {
    // Under Bun the TCP socket says 'close' at a half-close, while TLS can still write.
    this.#socket.off('close', this.#onSocketClose)
    this.#socket = socket
    this.#scheme = 'https'
    this.#listenTo(socket)
  }

  get isIdle(): boolean {
    return this.#requests.length === 0
  }

  take(incoming: IncomingMessage, outgoing: ServerResponse): void {
    const count = this.#requests.push([incoming, outgoing])
    if (count > MAX_PIPELINED) this.close()
    else if (count === 1) this.#answerAll()
  }

  onDeadline(): void {
    const [incoming] = this.#requests[0] ?? []
    if (this.#sender?.isReaderMoving()) this.#waitOn('reader')
    // The request has all come, and the handler keeps its own time.
    else if (!this.#sender && incoming?.complete) this.#allow(Number.POSITIVE_INFINITY)
    else this.close()
  }

  close(): void {
    if (this.#isClosed) return
    this.#isClosed = true
    this.#socket.destroy()
    this.#sender?.stop()
    if (!this.isIdle) this.#leaving.abort()
    this.#onLost?.()
    this.#service.tracker.release(this)
  }

  readonly #onSocketClose = () => this.close()

  #listenTo(socket: Socket): void {
    if (bun) joinWritesInPlace(socket)
    socket.on('close', this.#onSocketClose)
    socket.on('end', () => this.#isResting && this.#waitOn('source'))
  }

  async #answerAll(): Promise<void> {
    for (let next = this.#requests[0]; next && !this.#isClosed; next = this.#requests[0]) {
      await this.#answer(...next).catch((error) => this.#fail(error))
      this.#requests.shift()
      this.#sender = undefined
      // A proxy's idle connection is no longer its last reader's.
      if (this.#service.isProxy?.(this.#peer) && !this.#isClosed && !this.permit.refusal)
        this.#service.tracker.changeAddress(this, undefined)
      this.#allow(this.#service.tracker.limits.requestTimeout)
    }
  }

  async #answer(incoming: IncomingMessage, outgoing: ServerResponse): Promise<void> {
    const startedAt = performance.now()
    const { isProxy, tracker, onRequest } = this.#service
    const isForwarded = isProxy?.(this.#peer) ?? false
    const address = isProxy ? readerOf(incoming, this.#peer, isProxy) : this.#peer
    // A proxy's connection is not dropped for one of its readers, who is refused below.
    const reader = address === this.#peer || tracker.isDenied(address) ? undefined : address
    if (isForwarded) tracker.changeAddress(this, reader)

    // With no handshake to pay for, a crowd can bring hundreds of requests in one turn.
    await sliceForRequest()
    if (this.#isClosed) return
    const isSecured = isForwarded && incoming.headers['x-forwarded-proto'] === 'https'
    const url = urlOf(incoming, isSecured ? 'https' : this.#scheme)
    const response = await this.#responseTo(incoming, url, address)
    if (tracker.isRetiring || (!incoming.complete && incoming.method !== 'GET'))
      outgoing.shouldKeepAlive = false
    const complete = await this.#send(response, outgoing).finally(response.release)
    onRequest?.({
      time: new Date(),
      id: randomUUID(),
      host: url && normalizeHost(url.hostname),
      url: url
        ? hidePathSecrets(url.origin + url.pathname).slice(0, MAX_URL_BYTES) +
          url.search.slice(0, 1)
        : '-',
      status: outgoing.headersSent ? response.status : undefined,
      bytes: this.#sender?.bytes ?? 0,
      duration: Math.round((performance.now() - startedAt) * 10) / 10,
      complete,
      address,
    })
  }

  #responseTo(incoming: IncomingMessage, url: URL | undefined, address: string) {
    const refuse = (status: number, reason: string) =>
      textResponse(status, `${reason}\n`, { connection: 'close' })
    if (this.permit.refusal) return refuse(503, this.permit.refusal.reason)
    if (address !== this.#peer && this.#service.tracker.isDenied(address))
      return refuse(403, 'Your address is not served here')
    if (!url) return refuse(400, 'The request needs a valid URL and one Host')
    const { signal } = this.#leaving
    return this.#service.handler(webRequestOf(incoming, { url, address, signal }))
  }

  /** Tells whether all of it was sent. */
  async #send({ status, headers, body }: WebResponse, outgoing: ServerResponse): Promise<boolean> {
    if (this.#isClosed) return false
    outgoing.writeHead(status, headers)
    const socket = this.#socket
    return new Promise((resolve) => {
      this.#onLost = () => resolve(false)
      this.#sender = new ReplySender(
        {
          write: (bytes, done) => outgoing.write(bytes, (error) => (error ? this.close() : done())),
          end: (last, done) => (last ? outgoing.end(last, done) : outgoing.end(done)),
          queuedBytes: (since) => queuedBytes(since, socket.localPort, socket.remotePort),
        },
        {
          onWait: (on) => this.#waitOn(on),
          onSent: () => resolve(true),
          onFailed: (error) => this.#fail(error),
        },
      )
      // The request's own deadline must not run out while the body's first piece is awaited.
      this.#waitOn('source')
      this.#sender.sendBody(body)
    })
  }

  #fail(error: unknown): void {
    if (!this.#isClosed) logToStderr(`A web request failed: ${describeError(error)}`)
    this.close()
  }

  #waitOn(party: 'reader' | 'source'): void {
    this.#isResting = party === 'source'
    // A stream may rest for as long as it likes while somebody is surely listening.
    const mayRest = this.#isResting && !this.#socket.readableEnded
    this.#allow(mayRest ? Number.POSITIVE_INFINITY : this.#service.tracker.limits.stallTimeout / 2)
  }

  #allow(milliseconds: number): void {
    this.deadline = performance.now() + milliseconds
  }
}
