import { createRequire } from 'node:module'
import { setTimeout as sleep } from 'node:timers/promises'
import type { Cron } from 'croner'
import { messageOf } from '../../protocol/printable.ts'

/** Timers stand still while a machine sleeps, and know nothing of a clock that is set. */
const LOOK_AT_CLOCK_MS = 60_000

/** When a job is due. Every process works out the same times. */
export interface Schedule {
  /** As it was given. */
  source: string
  /** In milliseconds. A pattern has none. */
  interval?: number
  /** The first time after this one, if there is any. */
  next(after: number): number | undefined
}

export function parseSchedule(when: string | number, timezone: string | undefined): Schedule {
  const source = String(when)
  if (typeof when === 'number' && when >= 1 && Number.isFinite(when)) {
    const interval = Math.round(when)
    return { source, interval, next: (after) => (Math.floor(after / interval) + 1) * interval }
  }
  try {
    if (typeof when !== 'string') throw new TypeError('it is neither')
    // Loaded on first use, since most apps have no job.
    const library: { Cron: typeof Cron } = createRequire(import.meta.url)('croner')
    const cron = new library.Cron(when, timezone === undefined ? {} : { timezone })
    const next = (after: number) => cron.nextRun(new Date(after))?.getTime()
    // A wrong time zone shows only now.
    next(Date.now())
    return { source, next }
  } catch (error) {
    throw new TypeError(
      `"${source}" is no schedule, such as "0 3 * * *" or a number of milliseconds: ${messageOf(error)}`,
    )
  }
}

/** Waits for the next time that a job is due, and gives that. Gives nothing if there is none, or if `signal` fires before it. */
export async function nextTime(
  schedule: Schedule,
  last: number,
  signal: AbortSignal,
): Promise<number | undefined> {
  let due = signal.aborted ? undefined : schedule.next(Math.max(last, Date.now()))
  while (due !== undefined && Date.now() < due) {
    if (signal.aborted) return undefined
    const left = due - Date.now()
    // No interval has so long to go, unless the clock has been set back.
    if (left > (schedule.interval ?? left)) due = schedule.next(Date.now())
    else
      await sleep(Math.min(left, LOOK_AT_CLOCK_MS), undefined, { signal, ref: false }).catch(
        () => {},
      )
  }
  return due
}
