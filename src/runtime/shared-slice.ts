// Any number of large replies share one slice of each turn of the event loop, so small ones never wait long.

import { collectIfDue } from './garbage.ts'

/** Node accepts one connection a turn, so a longer one would hold newcomers back. */
const SLICE_MS = 1

/** Up to these sizes a reply does not wait at all, and waits only behind others that are as short. */
const SIZES = { free: 8 * 1024, short: 128 * 1024 }

let sliceStart: number | undefined
let hasLargeWork = false
let isShared = true
const waiting = { short: [] as (() => void)[], long: [] as (() => void)[] }

/** For a command that serves no visitors. Its work then runs on without pauses, which would only slow it. */
export function stopSharing(): void {
  isShared = false
}

/** Whether there may be visitors whom long work must not hold up. */
export function isSharing(): boolean {
  return isShared
}

/** To be awaited before each piece of work on a reply, with its size so far if it has begun. It mostly gives nothing. */
export function sharedSlice(size = SIZES.free): Promise<void> | undefined {
  if (size < SIZES.free || !isShared) return undefined
  hasLargeWork = true
  return turnIn(size < SIZES.short ? waiting.short : waiting.long)
}

/** As `sharedSlice`, for a request that has only just come. Such requests alone leave too little garbage to collect early. */
export function sliceForRequest(): Promise<void> | undefined {
  return turnIn(waiting.short)
}

function turnIn(queue: (() => void)[]): Promise<void> | undefined {
  return hasTimeLeft() ? undefined : new Promise((resume) => queue.push(resume))
}

function hasTimeLeft(): boolean {
  if (sliceStart === undefined) {
    sliceStart = performance.now()
    setImmediate(startSlice)
  }
  return performance.now() - sliceStart < SLICE_MS
}

async function startSlice(): Promise<void> {
  if (hasLargeWork) collectIfDue()
  hasLargeWork = false
  sliceStart = undefined
  while (waiting.short.length + waiting.long.length > 0 && hasTimeLeft()) {
    const resume = waiting.short.shift() ?? waiting.long.shift()
    resume?.()
    // A tick comes only when the one that was resumed has done all that it can.
    await Promise.resolve()
    await new Promise((done) => process.nextTick(done))
  }
}
