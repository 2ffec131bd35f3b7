import { createRequire } from 'node:module'
import type { Cron } from 'croner'
import { messageOf } from '../../protocol/printable.ts'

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
