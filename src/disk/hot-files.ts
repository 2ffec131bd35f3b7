import { LRUCache } from 'lru-cache'
import { type Opener, openByName } from './open-file.ts'
import { versionOf } from './version.ts'

const MAX_FILE_BYTES = 8 * 1024 * 1024
const MAX_TOTAL_BYTES = 24 * 1024 * 1024
/** A file is hot once it has been asked for this often, each time soon after the last. */
const HOT = { requests: 8, withinMs: 2000 }

interface Held {
  size: number
  bytes: Promise<Buffer>
  readers: number
}

const demand = new LRUCache<string, number>({ max: 256, ttl: HOT.withinMs })
/** Least recently used first. What is being read is never dropped, so the total is a true bound. */
const held = new Map<string, Held>()

/** Lends the whole of a middling file that is in demand, which spares a read of it for each request. */
export async function borrowIfHot(
  path: string,
  open: Opener = openByName,
): Promise<{ bytes: Buffer; release(): void } | undefined> {
  const source = open(path)
  const { size } = source.stats
  const version = versionOf(path, source.stats)
  let file = held.get(version)
  if (!file && admits(version, size)) {
    const bytes = source.readInto(Buffer.allocUnsafeSlow(size)).finally(() => source.close())
    file = { size, bytes, readers: 0 }
  } else source.close()
  if (!file) return undefined
  held.delete(version)
  held.set(version, file)
  file.readers++
  const bytes = await file.bytes.catch(() => undefined)
  if (bytes?.length === file.size) return { bytes, release: () => void file.readers-- }
  held.delete(version)
  return undefined
}

function admits(version: string, size: number): boolean {
  if (size > MAX_FILE_BYTES) return false
  const requests = (demand.get(version) ?? 0) + 1
  demand.set(version, requests)
  if (requests < HOT.requests || !makeRoom(size)) return false
  demand.delete(version)
  return true
}

function makeRoom(size: number): boolean {
  let total = [...held.values()].reduce((sum, file) => sum + file.size, size)
  for (const [version, file] of held) {
    if (total > MAX_TOTAL_BYTES && file.readers === 0 && held.delete(version)) total -= file.size
  }
  return total <= MAX_TOTAL_BYTES
}
