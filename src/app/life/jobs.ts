import { setTimeout as sleep } from 'node:timers/promises'
import { printable } from '../../protocol/printable.ts'
import type { Log } from '../../warnings/standard-streams.ts'
import { describeError } from '../logging/redact.ts'
import { safeController } from '../safe-signal.ts'
import type { Job, LifeContext } from './hooks.ts'
import { runOnce } from './lease.ts'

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

/** Runs a job whenever it is due and no other process does, until its app stops. It never rejects. */
export async function keepRunning(
  job: Job,
  name: string,
  context: LifeContext,
  log: Log,
): Promise<void> {
  const { store, signal } = context
  const complain = (what: string) => (error: unknown) =>
    log(`The job "${printable(name)}" ${what}: ${describeError(error)}`)

  async function run(lost: AbortSignal): Promise<void> {
    if (signal.aborted) return
    const either = safeController(complain('failed'))
    const abort = () => either.abort()
    for (const each of [signal, lost]) each.addEventListener('abort', abort)
    try {
      await job.run({ ...context, signal: either.signal })
    } catch (error) {
      const obeyedSignal =
        either.signal.aborted && (error as Error | undefined)?.name === 'AbortError'
      if (!obeyedSignal) complain('failed')(error)
    } finally {
      signal.removeEventListener('abort', abort)
    }
  }

  for (
    let due = job.schedule.next(Date.now());
    due !== undefined;
    due = job.schedule.next(Math.max(due, Date.now()))
  ) {
    await sleepUntil(due, signal)
    if (signal.aborted) return
    await runOnce(store, `propus:job:${name}`, due, run).catch(complain('cannot use the store'))
  }
}

async function sleepUntil(time: number, signal: AbortSignal): Promise<void> {
  while (Date.now() < time && !signal.aborted) {
    await sleep(Math.min(time - Date.now(), LOOK_AT_CLOCK_MS), undefined, {
      signal,
      ref: false,
    }).catch(() => {})
  }
}
