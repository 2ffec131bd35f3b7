import { setImmediate as nextTurn } from 'node:timers/promises'

/** An ordinary request takes some ten turns of the event loop, and may wait this long at each. */
const SLICE_MS = 4
const LONGEST_DELAY_MS = 2 ** 31 - 1

/** A delay that a timer can hold. With a longer one, or `Infinity`, it would fire at once. */
export function timerDelay(milliseconds: number): number {
  return Math.min(milliseconds, LONGEST_DELAY_MS)
}

/** What `work` gives, or nothing if it takes longer than this. */
export function within<T>(milliseconds: number, work: Promise<T>): Promise<T | undefined> {
  if (milliseconds === Number.POSITIVE_INFINITY) return work
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => resolve(undefined), timerDelay(milliseconds))
    work.then(resolve, reject).finally(() => clearTimeout(timer))
  })
}

/** What `work` gives. If `signal` fires first, this rejects with its reason, and the work goes on unheeded. */
export function untilAborted<T>(signal: AbortSignal, work: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const abort = () => reject(signal.reason)
    if (signal.aborted) abort()
    signal.addEventListener('abort', abort)
    work.then(resolve, reject).finally(() => signal.removeEventListener('abort', abort))
  })
}

/** Lets long work give other requests their turn. */
export class TimeSlice {
  #sliceStart = performance.now()
  #earlierMs = 0

  get isDue(): boolean {
    return performance.now() - this.#sliceStart > SLICE_MS
  }

  /** The time that the work has taken, less the turns that it gave away. */
  get busyMs(): number {
    return this.#earlierMs + performance.now() - this.#sliceStart
  }

  async yield(): Promise<void> {
    this.#earlierMs = this.busyMs
    await nextTurn()
    this.#sliceStart = performance.now()
  }
}
