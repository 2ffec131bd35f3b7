import { writeFile } from 'node:fs/promises'
import type { Session } from 'node:inspector/promises'
import { writeHeapSnapshot } from 'node:v8'
import { bun } from '../runtime/bun.ts'

const SAMPLING = { microseconds: 50, bytes: 512 }

/** Each starts its profiler, and gives the function that stops it. */
const PROFILERS = {
  async cpu(session: Session) {
    await session.post('Profiler.enable')
    await session.post('Profiler.setSamplingInterval', { interval: SAMPLING.microseconds })
    await session.post('Profiler.start')
    return () => session.post('Profiler.stop')
  },
  async heap(session: Session) {
    // Most of what a request allocates is garbage by its end.
    const withGarbage = {
      includeObjectsCollectedByMajorGC: true,
      includeObjectsCollectedByMinorGC: true,
    }
    await session.post('HeapProfiler.startSampling', {
      samplingInterval: SAMPLING.bytes,
      ...withGarbage,
    })
    return () => session.post('HeapProfiler.stopSampling')
  },
}

/** With a file, writes a profile of `run` to it. */
export async function profiled<T>(
  kind: keyof typeof PROFILERS,
  file: string | undefined,
  run: () => Promise<T>,
): Promise<T> {
  if (file === undefined) return run()
  // Bun cannot sample allocations, but it can tell what is held.
  if (bun && kind === 'heap') return run().finally(() => writeHeapSnapshot(file))
  const session = new (await import('node:inspector/promises')).Session()
  session.connect()
  try {
    const stop = await PROFILERS[kind](session)
    const result = await run()
    await writeFile(file, JSON.stringify((await stop()).profile))
    return result
  } finally {
    session.disconnect()
  }
}
