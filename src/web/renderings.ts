import { createHash } from 'node:crypto'
import { LRUCache } from 'lru-cache'
import { toBytes } from '../app/replies/body.ts'
import type { Reply } from '../app/replies/reply.ts'
import { PrioritySemaphore } from '../disk/mutex.ts'
import { sharedSlice } from '../runtime/shared-slice.ts'
import { type Coding, compress } from './compression.ts'
import { wholeSeconds } from './conditions.ts'

/** A longer body is never held whole. It streams, with no compression. */
export const MAX_RENDERED_BYTES = 4 * 1024 * 1024
const MAX_KEPT_BYTES = 32 * 1024 * 1024
/** Bodies over this size are made one at a time, and slow readers may hold only so many bytes of them in all. */
const LARGE = { bytes: 128 * 1024, maxWaiting: 16, lentBytes: 32 * 1024 * 1024 }

/** What a body is made from. */
export interface Source {
  /** It is given only if its bytes never change, with whatever else the body depends on. */
  reply: Reply | undefined
  context: string
  /** The size of the reply's own body. */
  size: number
  pieces(): AsyncIterable<Uint8Array | string>
}

/** A response's whole body, with its hash and its compressed forms. */
export class Rendering {
  readonly bytes: Uint8Array
  readonly hash: string
  readonly #compressed: Partial<Record<Coding, Promise<Uint8Array>>> = {}

  constructor(bytes: Uint8Array) {
    this.bytes = bytes
    this.hash = createHash('sha256').update(bytes).digest('base64url').slice(0, 22)
  }

  compressed(coding: Coding): Promise<Uint8Array> {
    this.#compressed[coding] ??= compress(this.bytes, coding)
    return this.#compressed[coding]
  }
}

interface Kept {
  /** Names the reply that it was made from, and all else that went into it. */
  id: string | undefined
  /** It gives nothing for a body that is too long. */
  rendering: Promise<Rendering | undefined>
  /** That, once it has been made. */
  made?: Rendering | undefined
  /** Later than that of any other body which the address has had here, even within one second. */
  madeAt: number
}

const replyIds = new WeakMap<Reply, number>()
let repliesSeen = 0

/**
 * The last body that was sent for each address. The app is asked on every request, and a kept body is used only
 * if the app gave the very same reply again, or one that came to the same bytes. So no reader gets another's page.
 */
export class Renderings {
  readonly #kept = new LRUCache<string, Kept>({ maxSize: MAX_KEPT_BYTES })
  readonly #largeWork = new PrioritySemaphore(1)
  /** The large bodies that are being sent, and to how many readers each. */
  readonly #readers = new Map<Uint8Array, number>()
  #lentBytes = 0
  #largeWaiting = 0

  /** Gives nothing if the body is large and too many such are being made, so that it has to stream. */
  of(address: string, source: Source): Kept | undefined {
    const { reply, context, size } = source
    const id = reply && `${idOf(reply)} ${context}`
    const last = this.#kept.get(address)
    if (last && id !== undefined && last.id === id) return last
    if (size > LARGE.bytes && this.#largeWaiting >= LARGE.maxWaiting) return undefined

    const madeAt = Math.max(wholeSeconds(Date.now()), reply && last ? last.madeAt + 1000 : 0)
    const kept: Kept = { id, madeAt, rendering: this.#render(source, last?.made) }
    const overhead = 512 + 2 * (address.length + (id?.length ?? 0))
    this.#kept.set(address, kept, { size: overhead })
    const isCurrent = () => this.#kept.peek(address) === kept
    kept.rendering.then(
      (made) => {
        kept.made = made
        // Its compressed forms come to less than it does.
        const size = overhead + 2 * (made?.bytes.length ?? 0)
        if (isCurrent() && this.#kept.delete(address)) this.#kept.set(address, kept, { size })
      },
      () => isCurrent() && this.#kept.delete(address),
    )
    return kept
  }

  /** Gives the function to call when the bytes have been sent, or nothing if slow readers hold too much already. */
  lend(bytes: Uint8Array): (() => void) | undefined {
    if (bytes.length <= LARGE.bytes) return doNothing
    if (!this.#readers.has(bytes) && this.#lentBytes + bytes.length > LARGE.lentBytes)
      return undefined
    this.#countReader(bytes, 1)
    return () => this.#countReader(bytes, -1)
  }

  #countReader(bytes: Uint8Array, change: 1 | -1): void {
    const before = this.#readers.get(bytes) ?? 0
    if (before === 0 || before + change === 0) this.#lentBytes += change * bytes.length
    if (before + change === 0) this.#readers.delete(bytes)
    else this.#readers.set(bytes, before + change)
  }

  async #render(source: Source, last: Rendering | undefined): Promise<Rendering | undefined> {
    // A little gemtext can come to a great deal of HTML, so a small source may prove large too.
    const bytes =
      (source.size <= LARGE.bytes && (await readUpTo(LARGE.bytes, source))) ||
      (await this.#withLargePermit(() => readUpTo(MAX_RENDERED_BYTES, source)))
    const made = bytes && new Rendering(bytes)
    // The last may have been compressed already.
    return made && last?.hash === made.hash ? last : made
  }

  #withLargePermit<T>(work: () => Promise<T>): Promise<T> {
    this.#largeWaiting++
    return this.#largeWork.withPermit(work).finally(() => this.#largeWaiting--)
  }
}

/** Gives nothing for a body that is longer. */
async function readUpTo(limit: number, source: Source): Promise<Uint8Array | undefined> {
  const chunks: Uint8Array[] = []
  let size = 0
  for await (const piece of source.pieces()) {
    const chunk = toBytes(piece)
    size += chunk.length
    if (size > limit) return undefined
    chunks.push(chunk)
    await sharedSlice(size)
  }
  return joined(chunks, size)
}

function doNothing(): void {}

/** It has memory of its own. A small buffer from the common pool would keep all of that pool. */
function joined(chunks: Uint8Array[], size: number): Uint8Array {
  const whole = Buffer.allocUnsafeSlow(size)
  let at = 0
  for (const chunk of chunks) {
    whole.set(chunk, at)
    at += chunk.length
  }
  return whole
}

function idOf(reply: Reply): number {
  if (!replyIds.has(reply)) replyIds.set(reply, ++repliesSeen)
  return replyIds.get(reply) as number
}
