import { createHash } from 'node:crypto'
import { LRUCache } from 'lru-cache'
import type { Reply } from '../app/replies/reply.ts'
import { PrioritySemaphore } from '../disk/mutex.ts'
import { sharedSlice } from '../runtime/shared-slice.ts'
import { type Coding, compress } from './compression.ts'
import { wholeSeconds } from './conditions.ts'

/** A longer body is never held whole. It streams, with no compression. */
export const MAX_RENDERED_BYTES = 4 * 1024 * 1024
const MAX_KEPT_BYTES = 32 * 1024 * 1024
/** Bodies over this size are made one at a time, and slow readers may hold only so many bytes of them in all. */
const LARGE = { bytes: 128 * 1024, lentBytes: 32 * 1024 * 1024 }

export type Pieces = AsyncIterable<Uint8Array | string> | Iterable<Uint8Array>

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
  source: string | undefined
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

  /** `same` is given for a reply whose bytes never change, with whatever else its rendering depends on. */
  of(address: string, same: [Reply, string] | undefined, pieces: () => Pieces): Kept {
    const source = same && `${idOf(same[0])} ${same[1]}`
    const last = this.#kept.get(address)
    if (last && source !== undefined && last.source === source) return last

    const madeAt = Math.max(wholeSeconds(Date.now()), same && last ? last.madeAt + 1000 : 0)
    const kept: Kept = { source, madeAt, rendering: this.#render(pieces(), last?.made) }
    const overhead = 512 + 2 * (address.length + (source?.length ?? 0))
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

  async #render(pieces: Pieces, last: Rendering | undefined) {
    const reader = (async function* () {
      yield* pieces
    })()
    const chunks: Uint8Array[] = []
    let size = 0
    /** Tells whether the body ended within the limit. */
    async function readUpTo(limit: number): Promise<boolean> {
      while (size <= limit) {
        const { done, value } = await reader.next()
        if (done) return true
        chunks.push(typeof value === 'string' ? Buffer.from(value) : value)
        size += (chunks.at(-1) as Uint8Array).length
        await sharedSlice(size)
      }
      return false
    }
    const isWhole =
      (await readUpTo(LARGE.bytes)) ||
      (await this.#largeWork.withPermit(() => readUpTo(MAX_RENDERED_BYTES)))
    await reader.return()
    if (!isWhole) return undefined
    const made = new Rendering(joined(chunks, size))
    // The last may have been compressed already.
    return last?.hash === made.hash ? last : made
  }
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
