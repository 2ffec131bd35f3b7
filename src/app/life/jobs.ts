import { setTimeout as sleep } from 'node:timers/promises'
import { printable } from '../../protocol/printable.ts'
import type { Log } from '../../warnings/standard-streams.ts'
import { describeError } from '../logging/redact.ts'
import { safeController } from '../safe-signal.ts'
import type { Job, LifeContext } from './hooks.ts'
import { type Occasion, runOnce } from './lease.ts'
import { nextTime } from './schedule.ts'

/** A run that has been asked for keeps this far from the one before it, so that a job which asks for itself cannot spin. */
const GAP_MS = 100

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
  #nextRun: Promise<void> | undefined
  /** Resolves when all that have been asked for have ended. */
  #queue: Promise<unknown> = Promise.resolve()
  #lastEndedAt = Number.NEGATIVE_INFINITY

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
    this.#nextRun ??= this.#enqueue(() => this.#runWhenFree())
    return this.#nextRun
  }

  /** For a test: a run of its own, with no lease and no log. */
  runPlainly(): Promise<void> {
    return this.#enqueue(() => this.#call(this.#setting.context.signal))
  }

  /** Resolves when the runs that have been asked for so far have ended. */
  async finishAskedRuns(): Promise<void> {
    await this.#queue
  }

  #enqueue(work: () => Promise<void>): Promise<void> {
    const run = this.#queue.then(work)
    this.#queue = run.catch(() => {})
    return run
  }

  /** Calls the job's own code, and throws what that throws. */
  async #call(signal: AbortSignal): Promise<void> {
    const outer = this.#setting.context
    // Its own next run cannot begin before this one has ended, so it must not wait for that.
    const runJob = (name: string) => {
      const run = outer.runJob(name)
      return name === this.job.name ? Promise.resolve() : run
    }
    const context = { ...outer, signal, runJob }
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
    let hasBegun = false
    const onBegin = () => {
      hasBegun = true
      this.#nextRun = undefined
    }
    try {
      signal.throwIfAborted()
      let wait = this.#lastEndedAt + GAP_MS - performance.now()
      for (; !hasBegun; wait = GAP_MS) {
        if (wait > 0) await sleep(wait, undefined, { signal })
        await this.#runWithLease(undefined, onBegin)
      }
    } finally {
      if (!hasBegun) this.#nextRun = undefined
      this.#lastEndedAt = performance.now()
    }
  }

  /** It does nothing if the lease is not free, and logs whatever it rejects with. */
  async #runWithLease(occasion: Occasion | undefined, onBegin?: () => void): Promise<void> {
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
  }

  async #observe(lost: AbortSignal): Promise<void> {
    const { context, observer } = this.#setting
    context.signal.throwIfAborted()
    const either = safeController((error) => this.#complain('failed', error))
    const abort = () => either.abort()
    for (const each of [context.signal, lost]) each.addEventListener('abort', abort)
    const onEnd = observer?.onRun(this.#name)
    try {
      await this.#call(either.signal)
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
