import { randomUUID } from 'node:crypto'
import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Socket } from 'node:net'
import { hidePathSecrets } from '../../app/logging/path-secret.ts'
import { describeError } from '../../app/logging/redact.ts'
import type { RequestRecord } from '../../app/logging/request-record.ts'
import { normalizeHost } from '../../protocol/host.ts'
import { MAX_URL_BYTES } from '../../protocol/request.ts'
import { sharedSlice } from '../../runtime/shared-slice.ts'
import type { Permit } from '../../server/admission.ts'
import type { ConnectionTracker, TrackedConnection } from '../../server/connection-tracker.ts'
import { ReplySender } from '../../server/reply-sender.ts'
import { queuedBytes } from '../../server/transports/send-queue.ts'
import { logToStderr } from '../../warnings/standard-streams.ts'
import { fetchRequestOf, readerOf, urlOf } from './fetch-request.ts'

/** Requests sent without waiting for their answers. Browsers send none. */
const MAX_PIPELINED = 16

export type FetchHandler = (request: Request, info: unknown) => Response | Promise<Response>

export interface HttpService {
  handler: FetchHandler
  tracker: ConnectionTracker
  /** Whether a peer may say whose request it brings. */
  isProxy?: ((address: string) => boolean) | undefined
  onRequest?: ((record: RequestRecord) => void) | undefined
}

/** One connection of a browser or a proxy, whose requests are answered in turn. */
export class HttpConnection implements TrackedConnection {
  permit: Permit
  deadline = 0
  readonly #socket: Socket
  readonly #peer: string
  readonly #service: HttpService
  /** The first is being answered. */
  readonly #requests: [IncomingMessage, ServerResponse][] = []
  #leaving = new AbortController()
  #sender: ReplySender | undefined
  #isResting = false
  #isClosed = false

  constructor(socket: Socket, peer: string, service: HttpService, permit: Permit) {
    this.#socket = socket
    this.#peer = peer
    this.#service = service
    this.permit = permit
    this.#allow(service.tracker.limits.requestTimeout)
    socket.on('close', () => this.close())
    socket.on('end', () => this.#isResting && this.#waitOn('source'))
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
    this.#leaving.abort()
    this.#service.tracker.release(this)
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
    if (isForwarded) tracker.changeAddress(this, address === this.#peer ? undefined : address)
    this.#leaving = new AbortController()

    // With no handshake to pay for, a crowd can bring hundreds of requests in one turn.
    await sharedSlice()
    if (this.#isClosed) return
    const url = urlOf(incoming, isForwarded)
    const response = await this.#responseTo(incoming, url, address)
    if (!incoming.complete && incoming.method !== 'GET') outgoing.shouldKeepAlive = false
    const complete = await this.#send(response, outgoing)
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
      new Response(`${reason}\n`, { status, headers: { connection: 'close' } })
    if (this.permit.refusal) return refuse(503, this.permit.refusal.reason)
    const request = url && fetchRequestOf(incoming, url, this.#leaving.signal)
    if (!request) return refuse(400, 'The request has no valid URL or method')
    return this.#service.handler(request, { remoteAddr: { hostname: address } })
  }

  /** Tells whether all of it was sent. */
  async #send({ status, headers, body }: Response, outgoing: ServerResponse): Promise<boolean> {
    if (this.#isClosed) {
      await body?.cancel()
      return false
    }
    outgoing.writeHead(status, Object.fromEntries(headers))
    const { localPort, remotePort } = this.#socket
    return new Promise((resolve) => {
      this.#leaving.signal.addEventListener('abort', () => resolve(false))
      this.#sender = new ReplySender(
        {
          write: (bytes, done) => outgoing.write(bytes, (error) => (error ? this.close() : done())),
          end: (_, done) => outgoing.end(done),
          queuedBytes: (since) => queuedBytes(since, localPort, remotePort),
        },
        {
          onWait: (on) => this.#waitOn(on),
          onSent: () => resolve(true),
          onFailed: (error) => this.#fail(error),
        },
      )
      this.#sender.sendInPieces('', body ?? '')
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
