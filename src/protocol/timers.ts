const LONGEST_DELAY_MS = 2 ** 31 - 1

/** A delay that a timer can hold. With a longer one, or `Infinity`, it would fire at once. */
export function timerDelay(milliseconds: number): number {
  return Math.min(milliseconds, LONGEST_DELAY_MS)
}
