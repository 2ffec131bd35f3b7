import { createRequire } from 'node:module'

const COLLECT_EVERY_BYTES = 4 * 1024 * 1024

let sinceCollection = 0
let collectYoung: (() => void) | undefined

/**
 * Each piece of an upload arrives in a new buffer, and V8 lets some 32 MB of spent ones pile up
 * before it looks at them. Asking for a minor collection now and then keeps an upload's memory flat.
 */
export function noteSpentBytes(size: number): void {
  sinceCollection += size
  if (sinceCollection < COLLECT_EVERY_BYTES) return
  sinceCollection = 0
  collectYoung ??= findCollector()
  collectYoung()
}

function findCollector(): () => void {
  const load = createRequire(import.meta.url)
  try {
    load('node:v8').setFlagsFromString('--expose-gc')
    const gc = load('node:vm').runInNewContext('gc')
    load('node:v8').setFlagsFromString('--no-expose-gc')
    return () => gc({ type: 'minor' })
  } catch {
    // This runtime offers none, and collects in its own time.
    return () => {}
  }
}
