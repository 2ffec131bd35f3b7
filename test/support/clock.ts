import { setImmediate as nextTurn } from 'node:timers/promises'

const realNow = performance.now.bind(performance)
let skipped = 0

/** Moves this test file's monotonic clock on, without a wait. */
export function skipNow(milliseconds) {
  performance.now = () => realNow() + skipped
  skipped += milliseconds
}

/** As `skipNow`, once any file events have arrived. */
export async function skip(milliseconds) {
  for (let turn = 0; turn < 3; turn++) await nextTurn()
  skipNow(milliseconds)
}
