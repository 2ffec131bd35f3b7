import { createRequire } from 'node:module'
import { bun } from './bun.ts'

const COLLECT_EVERY_BYTES = 4 * 1024 * 1024
/** A full collection follows the last after this time, or this growth. With more, its pause is felt. */
const DUE_AFTER = { ms: 200, mb: 16 }
/** With a large index a collection takes long, so the time until the next grows with it. */
const REST_TIMES = 15
const LOOK_EVERY_MS = 20
/** In a smaller process it is not worth the time. A larger heap is an app's own, and the pause would be long. */
const COLLECTED_MB = { minProcess: 150, maxHeap: 200 }

/** Between collections on Bun. With a larger heap the pause would be felt, and the saving would not. */
const CONNECTIONS = { count: 500, bytesAsOne: 512 * 1024, maxHeapBytes: 32 * 1024 * 1024 }

type Collector = (options?: { type: 'minor' }) => void

let sinceCollection = 0
let connectionsLeft = CONNECTIONS.count
let collector: Collector | undefined
let nextLookAt = 0
let lastFull = { nextAt: 0, mb: 0 }

/**
 * Each piece of an upload arrives in a new buffer, and V8 lets some 32 MB of spent ones pile up
 * before it looks at them. Asking for a minor collection now and then keeps an upload's memory flat.
 */
export function noteSpentBytes(size: number): void {
  sinceCollection += size
  if (sinceCollection < COLLECT_EVERY_BYTES) return
  sinceCollection = 0
  if (bun) return
  collector ??= findCollector()
  collector({ type: 'minor' })
}

/** Left alone, Bun lets some 30 MB of what connections leave behind pile up before it collects them. */
export function noteSpentConnection(bytesSent: number): void {
  connectionsLeft -= 1 + bytesSent / CONNECTIONS.bytesAsOne
  if (connectionsLeft > 0) return
  connectionsLeft = CONNECTIONS.count
  if (process.memoryUsage().heapUsed < CONNECTIONS.maxHeapBytes) bun?.gc(true)
}

/** Bun does not count the memory of the TLS contexts that a reload leaves behind, and would let them pile up. */
export function collectAfterReload(): void {
  if (process.memoryUsage().heapUsed < CONNECTIONS.maxHeapBytes) bun?.gc(true)
}

/** Bun ignores a thread's `resourceLimits`, so what one costly job leaves would lie under the next. */
export function collectBetweenJobs(): void {
  bun?.gc(true)
}

/** What a crowd of large replies leaves behind is old by the time it is spent, and would pile up by hundreds of megabytes. */
export function collectIfDue(): void {
  const now = performance.now()
  if (now < nextLookAt) return
  nextLookAt = now + LOOK_EVERY_MS
  const mb = processMb()
  const isDue = now > lastFull.nextAt || mb - lastFull.mb > DUE_AFTER.mb
  if (mb < COLLECTED_MB.minProcess || !isDue) return
  if (process.memoryUsage().heapUsed / 2 ** 20 < COLLECTED_MB.maxHeap) collectAll()
  const end = performance.now()
  lastFull = { nextAt: end + Math.max(DUE_AFTER.ms, (end - now) * REST_TIMES), mb: processMb() }
}

/** A full collection, whose pause grows with the heap. */
export function collectAll(): void {
  collector ??= findCollector()
  collector()
}

function processMb(): number {
  return process.memoryUsage.rss() / 2 ** 20
}

function findCollector(): Collector {
  if (bun) return () => bun?.gc(true)
  const load = createRequire(import.meta.url)
  try {
    load('node:v8').setFlagsFromString('--expose-gc')
    const gc = load('node:vm').runInNewContext('gc')
    load('node:v8').setFlagsFromString('--no-expose-gc')
    return (options) => (options ? gc(options) : gc())
  } catch {
    // This runtime offers none, and collects in its own time.
    return () => {}
  }
}
