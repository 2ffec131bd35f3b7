import { setTimeout as sleep } from 'node:timers/promises'
import { printable } from '../../protocol/printable.ts'
import type { Log } from '../../warnings/standard-streams.ts'
import { describeError } from '../logging/redact.ts'
import { safeController } from '../safe-signal.ts'
import type { Job, LifeContext } from './hooks.ts'
import { type Occasion, runOnce } from './lease.ts'
import { nextTime } from './schedule.ts'

/** How often a run that has been asked for looks whether the one before it has ended. */
const RETRY_MS = 100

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

interface Setting {
  context: LifeContext
  log: Log
  observer: JobObserver | undefined
}

/** Runs one job in this process: when it is due, and when the app asks for it. */
export class JobRunner {
  readonly job: Job
  readonly #name: string
  readonly #setting: Setting
  /** The run that has been asked for and has not begun. Whoever asks meanwhile shares it. */
  #asked: Promise<void> | undefined
  #askedRuns: Promise<unknown> = Promise.resolve()

  constructor(job: Job, name: string, setting: Setting) {
    this.job = job
    this.#name = name
    this.#setting = setting
  }

  /** Runs it whenever it is due and no other process does, until `unscheduled` fires. It never rejects. */
  async keepRunning(unscheduled: AbortSignal): Promise<void> {
    const { context, observer } = this.#setting
    observer?.onScheduled(this.#name)
    let latest = 0
    let due = await nextTime(this.job.schedule, 0, unscheduled)
    while (due !== undefined && !context.signal.aborted) {
      latest = Math.max(latest, due)
      await this.#runWithLease({ due, latest }).catch(() => {})
      due = await nextTime(this.job.schedule, due, unscheduled)
    }
  }

  /**
   * Runs it now or, if it is running anywhere, once more after that, so that the run sees all that its caller has stored.
   * A failure is logged in any case, so the caller need not wait for the promise.
   */
  runNow(): Promise<void> {
    if (this.#asked) return this.#asked
    const run = this.#askedRuns.then(() => this.#runWhenFree())
    this.#asked = run
    this.#askedRuns = run.catch(() => {})
    return run
  }

  /** Resolves when the runs that have been asked for so far have ended. */
  async finishAskedRuns(): Promise<void> {
    await this.#askedRuns
  }

  /** Calls the job's own code, and throws what that throws. */
  async call(signal = this.#setting.context.signal): Promise<void> {
    const context = { ...this.#setting.context, signal }
    try {
      await this.job.run(context)
    } catch (error) {
      const tell = async () => this.job.onError?.(error, context)
      if (!obeyed(signal, error))
        await tell().catch((own) => this.#complain('has an onError that failed', own))
      throw error
    }
  }

  async #runWhenFree(): Promise<void> {
    const { signal } = this.#setting.context
    const run = this.#asked
    const closeToOthers = () => {
      if (this.#asked === run) this.#asked = undefined
    }
    try {
      signal.throwIfAborted()
      while (!(await this.#runWithLease(undefined, closeToOthers)))
        await sleep(RETRY_MS, undefined, { signal })
    } finally {
      closeToOthers()
    }
  }

  /** Tells whether it ran. It logs whatever it rejects with. */
  async #runWithLease(occasion: Occasion | undefined, onBegin?: () => void): Promise<boolean> {
    let run: Promise<void> | undefined
    await runOnce(this.#setting.context.store, `propus:job:${this.#name}`, occasion, (lost) => {
      onBegin?.()
      run = this.#observe(lost)
      return run.catch(() => {})
    }).catch((error) => {
      this.#complain('cannot use the store', error)
      if (!run) throw error
    })
    await run
    return run !== undefined
  }

  async #observe(lost: AbortSignal): Promise<void> {
    const { context, observer } = this.#setting
    context.signal.throwIfAborted()
    const either = safeController((error) => this.#complain('failed', error))
    const abort = () => either.abort()
    for (const each of [context.signal, lost]) each.addEventListener('abort', abort)
    const onEnd = observer?.onRun(this.#name)
    try {
      await this.call(either.signal)
      onEnd?.(either.signal.aborted ? 'stopped' : 'ok')
    } catch (error) {
      const wasStopped = obeyed(either.signal, error)
      if (!wasStopped) this.#complain('failed', error)
      onEnd?.(wasStopped ? 'stopped' : 'failed')
      throw error
    } finally {
      context.signal.removeEventListener('abort', abort)
    }
  }

  #complain(what: string, error: unknown): void {
    this.#setting.log(`The job "${printable(this.#name)}" ${what}: ${describeError(error)}`)
  }
}

function obeyed(signal: AbortSignal, error: unknown): boolean {
  return signal.aborted && (error as Error | undefined)?.name === 'AbortError'
}
