import { setTimeout as sleep } from 'node:timers/promises'
import { type Body, isStream, piecesOf, readStream } from '../app/replies/body.ts'
import { type Reply, WHOLE_BYTES, wireFormOf } from '../app/replies/reply.ts'
import { FileBody } from '../disk/file-body.ts'
import { sharedSlice } from '../runtime/shared-slice.ts'
import type { Wire } from './transports/transport.ts'

/** Large replies go out in pieces. Wide ones take less time, but each of a crowd may hold one in memory. */
const PIECE_BYTES = { usual: 64 * 1024, wide: 128 * 1024 }

/** With more large replies than this under way, each is kept only a step ahead of its reader. */
const CROWD = { size: 64, stepBytes: 128 * 1024, lookEveryMs: 100 }

const largeReplies = new Set<ReplySender>()

/** Where a reply goes. */
export type Outlet = Pick<Wire, 'write' | 'end' | 'queuedBytes'>

export interface SendObserver {
  /** The reply now waits for the reader to take bytes, or for its source to give some. */
  onWait(on: 'reader' | 'source'): void
  onSent(): void
  onFailed(error: unknown): void
}

/** Writes one reply to a wire, no faster than the reader takes it. */
export class ReplySender {
  /** Body bytes that the kernel has taken. */
  bytes = 0
  readonly #wire: Outlet
  readonly #observer: SendObserver
  #stopper: AbortController | undefined
  #wake: (() => void) | undefined
  #isWriting = false
  /** What the kernel held at the last look, if there has been one during this write. */
  #lastLook: { at: number; queued: number | undefined; unmoved: number } | undefined

  constructor(wire: Outlet, observer: SendObserver) {
    this.#wire = wire
    this.#observer = observer
  }

  send(reply: Reply): void {
    const { header, body = '' } = reply
    if (isStream(body) || body.length > WHOLE_BYTES) {
      this.#sendInPieces(header, body)
      return
    }
    const whole = wireFormOf(reply)
    this.#end(whole, whole.length - Buffer.byteLength(header))
  }

  /** For a protocol whose header has been written already. */
  sendBody(body: Exclude<Body, string> | undefined): void {
    if (body && (isStream(body) || body.length > WHOLE_BYTES)) this.#sendInPieces('', body)
    else this.#end(body, body?.length ?? 0)
  }

  #sendInPieces(header: string, body: Body): void {
    this.#stopper = new AbortController()
    const { signal } = this.#stopper
    this.#sendPieces(header, chunksOf(body, signal), signal).catch((error) => {
      if (!signal.aborted) this.#observer.onFailed(error)
    })
  }

  /** Asked every half stall time during a write. It is false after two looks that saw no change. */
  isReaderMoving(): boolean {
    if (!this.#isWriting) return false
    const last = this.#lastLook
    const queued = this.#wire.queuedBytes?.(last?.at ?? 0)
    this.#lastLook = {
      at: performance.now(),
      queued,
      unmoved: last && last.queued === queued ? last.unmoved + 1 : 0,
    }
    return this.#lastLook.unmoved < (queued === undefined ? 1 : 2)
  }

  /** The connection is gone: let go of the body's source. */
  stop(): void {
    const letGo = () => {
      this.#stopper?.abort()
      this.#wake?.()
    }
    // A crowd may all leave at once, and each source takes a while to unwind.
    const turn = largeReplies.has(this) && largeReplies.size > CROWD.size && sharedSlice()
    if (turn) turn.then(letGo)
    else letGo()
  }

  async #sendPieces(header: string, chunks: Chunks, signal: AbortSignal): Promise<void> {
    if (header !== '') await this.#write(Buffer.from(header), signal)
    try {
      for await (const chunk of chunks) {
        for (let at = 0; at < chunk.length; ) {
          const isOneOfFew = largeReplies.has(this) && largeReplies.size <= CROWD.size
          const piece = chunk.subarray(at, at + PIECE_BYTES[isOneOfFew ? 'wide' : 'usual'])
          await this.#write(piece, signal)
          at += piece.length
          this.bytes += piece.length
          if (this.bytes % CROWD.stepBytes < piece.length) await this.#keepInStep(signal)
          await sharedSlice(this.bytes)
        }
        signal.throwIfAborted()
      }
    } finally {
      largeReplies.delete(this)
    }
    signal.throwIfAborted()
    this.#end(undefined, 0)
  }

  /** The kernel would take megabytes for each of a crowd who do not read, and all that would have to be made. */
  async #keepInStep(signal: AbortSignal): Promise<void> {
    if (largeReplies.add(this).size <= CROWD.size || this.#wire.queuedBytes?.(0) === undefined)
      return
    this.#waitOn('reader')
    do await sleep(CROWD.lookEveryMs, undefined, { signal })
    while ((this.#wire.queuedBytes(0) ?? 0) > CROWD.stepBytes / 2)
    this.#waitOn('source')
  }

  async #write(bytes: Uint8Array, signal: AbortSignal): Promise<void> {
    signal.throwIfAborted()
    this.#waitOn('reader')
    await new Promise<void>((resolve) => {
      this.#wake = resolve
      this.#wire.write(bytes, resolve)
    })
    signal.throwIfAborted()
    this.#waitOn('source')
  }

  #waitOn(party: 'reader' | 'source'): void {
    this.#isWriting = party === 'reader'
    this.#lastLook = undefined
    this.#observer.onWait(party)
  }

  #end(last: Uint8Array | undefined, bodyBytes: number): void {
    this.#waitOn('reader')
    this.#wire.end(last, () => {
      this.bytes += bodyBytes
      this.#observer.onSent()
    })
  }
}

type Chunks = AsyncIterable<Uint8Array> | Iterable<Uint8Array>

function chunksOf(body: Body, signal: AbortSignal): Chunks {
  if (body instanceof FileBody) return body.borrowChunks()
  if (isStream(body)) return readStream(body, signal)
  return typeof body === 'string' ? piecesOf(body, PIECE_BYTES.usual) : [body]
}
