import { setTimeout as sleep } from 'node:timers/promises'
import { printable } from '../../protocol/printable.ts'
import type { Log } from '../../warnings/standard-streams.ts'
import { describeError } from '../logging/redact.ts'
import { safeController } from '../safe-signal.ts'
import type { Job, LifeContext } from './hooks.ts'
import { runOnce } from './lease.ts'
import type { Schedule } from './schedule.ts'

/** Timers stand still while a machine sleeps, and know nothing of a clock that is set. */
const LOOK_AT_CLOCK_MS = 60_000

/** The same in every process. `place` is where the job's app is mounted. */
export function nameOf(job: Job, siblings: readonly Job[], place: string): string {
  const isLike = ({ name, schedule, run }: Job) =>
    name === undefined && schedule.source === job.schedule.source && run.name === job.run.name
  const number = siblings.filter(isLike).indexOf(job) + 1
  const words =
    job.name ??
    [job.schedule.source, job.run.name, number > 1 && `#${number}`].filter(Boolean).join(' ')
  return `${place || '/'} ${words}`
}

/** What metrics are made from. */
export interface JobObserver {
  /** A process has begun to wait for the job's times. */
  onScheduled(name: string): void
  /** A run begins. Gives the function that is told how it ended. */
  onRun(name: string): (outcome: JobOutcome) => void
}

export type JobOutcome = 'ok' | 'failed' | 'stopped'

interface Runner {
  context: LifeContext
  log: Log
  observer: JobObserver | undefined
  /** No run begins after this has fired. The context's signal also tells a running one to stop. */
  unscheduled: AbortSignal
}

/** Runs a job whenever it is due and no other process does. It never rejects. */
export async function keepRunning(
  job: Job,
  name: string,
  { context, log, observer, unscheduled }: Runner,
): Promise<void> {
  const { store, signal } = context
  const complain = (what: string) => (error: unknown) =>
    log(`The job "${printable(name)}" ${what}: ${describeError(error)}`)

  async function run(lost: AbortSignal): Promise<void> {
    if (signal.aborted) return
    const either = safeController(complain('failed'))
    const abort = () => either.abort()
    for (const each of [signal, lost]) each.addEventListener('abort', abort)
    const onEnd = observer?.onRun(name)
    try {
      await job.run({ ...context, signal: either.signal })
      onEnd?.(either.signal.aborted ? 'stopped' : 'ok')
    } catch (error) {
      const obeyedSignal =
        either.signal.aborted && (error as Error | undefined)?.name === 'AbortError'
      if (!obeyedSignal) complain('failed')(error)
      onEnd?.(obeyedSignal ? 'stopped' : 'failed')
    } finally {
      signal.removeEventListener('abort', abort)
    }
  }

  observer?.onScheduled(name)
  let latest = 0
  let due = await nextTime(job.schedule, 0, unscheduled)
  while (due !== undefined && !signal.aborted) {
    latest = Math.max(latest, due)
    await runOnce(store, `propus:job:${name}`, { due, latest }, run).catch(
      complain('cannot use the store'),
    )
    due = await nextTime(job.schedule, due, unscheduled)
  }
}

/** Waits for the next time that a job is due, and gives that. Gives nothing if there is none, or if `signal` fires before it. */
async function nextTime(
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
