// Workers' messages go by way of the primary, which so gives them one order.
import cluster, { type Worker } from 'node:cluster'
import type { Carrier } from '../../store/carrier.ts'
import { logToStderr } from '../../warnings/standard-streams.ts'

/** A worker that has this much unread is stuck, and misses what follows. */
const MAX_UNREAD_CHARACTERS = 32 * 1024 * 1024

interface Envelope {
  published?: [topic: string, text: string]
}

/** A worker's end. */
export const workerCarrier: Carrier = {
  send: (topic, text) =>
    new Promise((resolve, reject) => {
      const envelope: Envelope = { published: [topic, text] }
      process.send?.(envelope, (error: Error | null) => (error ? reject(error) : resolve()))
    }),
  async listen(hear) {
    const onMessage = (envelope: Envelope | null) =>
      envelope?.published && hear(...envelope.published)
    process.on('message', onMessage)
    return () => void process.off('message', onMessage)
  },
}

/** The primary's end. */
export function relayMessages(): void {
  const backlogs = new WeakMap<Worker, { size: number; isStuck: boolean }>()

  function pass(worker: Worker, envelope: Envelope, size: number): void {
    const backlog = backlogs.get(worker) ?? { size: 0, isStuck: false }
    backlogs.set(worker, backlog)
    const isStuck = backlog.size > MAX_UNREAD_CHARACTERS
    if (isStuck && !backlog.isStuck)
      logToStderr(`Worker ${worker.process.pid} is too far behind, and misses messages`)
    backlog.isStuck = isStuck
    if (isStuck) return
    backlog.size += size
    worker.send(envelope, () => {
      backlog.size -= size
    })
  }

  cluster.on('message', (_, envelope: Envelope | null) => {
    if (!envelope?.published) return
    // Each waiting write takes some memory of its own.
    const size = envelope.published.join().length + 256
    for (const worker of Object.values(cluster.workers ?? {}))
      if (worker?.isConnected()) pass(worker, envelope, size)
  })
}
