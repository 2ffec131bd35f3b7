import { readFileSync } from 'node:fs'

/** Reading the kernel's table takes time in proportion to all sockets, so one reading serves many. */
const MAX_AGE_MS = 100
const ROW = /^ *\d+: \w+:(\w+) \w+:(\w+) \w+ (\w+):/gm

let table = { readAt: Number.NEGATIVE_INFINITY, maxAge: 0, queues: new Map<string, number>() }

/**
 * The bytes that the kernel still holds for a connection, where it tells (Linux). It wakes a writer
 * only when a third of its buffer, which may be megabytes, is free; this shows progress before that.
 * The reading is a later one than `since`.
 */
export function queuedBytes(since: number, localPort = 0, remotePort = 0): number | undefined {
  const now = performance.now()
  if (table.readAt <= since || now - table.readAt > table.maxAge) {
    const queues = readQueues()
    table = { readAt: now, maxAge: Math.max(MAX_AGE_MS, (performance.now() - now) * 20), queues }
  }
  return table.queues.get(`${localPort} ${remotePort}`)
}

function readQueues(): Map<string, number> {
  const queues = new Map<string, number>()
  const hex = (digits = '') => Number.parseInt(digits, 16)
  for (const file of ['/proc/net/tcp', '/proc/net/tcp6']) {
    try {
      for (const [, local, remote, queued] of readFileSync(file, 'latin1').matchAll(ROW)) {
        const key = `${hex(local)} ${hex(remote)}`
        queues.set(key, (queues.get(key) ?? 0) + hex(queued))
      }
    } catch {
      // Elsewhere, progress shows only when a write completes.
    }
  }
  return queues
}
