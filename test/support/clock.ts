import { setImmediate as nextTurn } from 'node:timers/promises'

const realNow = performance.now.bind(performance)
let skipped = 0

/** Lets file events arrive, and then moves this test file's monotonic clock on, without a wait. */
export async function skip(milliseconds) {
  performance.now = () => realNow() + skipped
  for (let turn = 0; turn < 3; turn++) await nextTurn()
  skipped += milliseconds
}
