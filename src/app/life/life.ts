import { messageOf } from '../../protocol/printable.ts'
import { within } from '../../protocol/timers.ts'
import type { Environment } from '../environment.ts'
import { describeError } from '../logging/redact.ts'
import { appsWithin, type Placed } from '../routing/declarations.ts'
import type { Mounted, RouteTable } from '../routing/route-table.ts'
import { safeController } from '../safe-signal.ts'
import type { Job, LifeContext } from './hooks.ts'
import { type JobObserver, keepRunning, nameOf } from './jobs.ts'

const SLOW_START_MS = 3000

/** One app, from its start to its stop. */
class Living {
  readonly app: Placed
  readonly context: LifeContext
  readonly #log: Environment['log']
  readonly #observer: JobObserver | undefined
  readonly #stopper: AbortController
  readonly #unscheduler = safeController((error) => this.#complain(error))
  #jobs: Promise<unknown> | undefined
  #hasStarted = false

  constructor(app: Placed, { store, messages, log, jobObserver }: Environment) {
    this.app = app
    this.#log = log
    this.#observer = jobObserver
    this.#stopper = safeController((error) => this.#complain(error))
    const { signal } = this.#stopper
    this.context = {
      store,
      state: app.state,
      signal,
      publish: (topic, message) => messages.publish(topic, message),
      subscribe: (topic) => messages.subscribe(topic, signal),
    }
  }

  async start(): Promise<true> {
    const complain = () =>
      this.#log(
        `The onStart of the app at ${this.app.place || '/'} has not ended yet, and requests wait for it`,
      )
    const timer = setTimeout(complain, SLOW_START_MS)
    try {
      for (const hook of this.app.table.hooks.starts) await hook(this.context)
    } finally {
      clearTimeout(timer)
    }
    this.#hasStarted = true
    return true
  }

  runJobs(): void {
    const { table, place } = this.app
    const { jobs } = table.hooks
    table.hooks.areTaken = true
    const runner = {
      context: this.context,
      log: this.#log,
      observer: this.#observer,
      unscheduled: this.#unscheduler.signal,
    }
    this.#jobs ??= Promise.all(
      jobs.map((job) => keepRunning(job, nameOf(job, jobs, place), runner)),
    )
  }

  /** Starts no more jobs, and resolves when the running ones have ended. */
  async finishJobs(): Promise<void> {
    this.#unscheduler.abort()
    await this.#jobs
  }

  /** Resolves when its hooks have run. A running job may end later. */
  async stop(): Promise<void> {
    const { hooks } = this.app.table
    hooks.areTaken = false
    this.#unscheduler.abort()
    this.#stopper.abort()
    for (const hook of this.#hasStarted ? hooks.stops.toReversed() : []) {
      try {
        await hook(this.context)
      } catch (error) {
        this.#complain(error)
      }
    }
  }

  #complain(error: unknown): void {
    this.#log(`The app at ${this.app.place || '/'} failed as it stopped: ${describeError(error)}`)
  }
}

/** Starts and stops an app and those within it. One that stays through a reload just goes on. */
export class Life {
  readonly #living = new Map<RouteTable, Living>()
  readonly #stopping = new Set<Promise<unknown>>()

  /** Runs the `onStart` of each app that is not living yet, outermost first. If one throws, those before it are stopped. */
  async start(
    app: Mounted,
    environment: Environment,
    timeout = Number.POSITIVE_INFINITY,
  ): Promise<void> {
    const started: Living[] = []
    try {
      for (const placed of appsWithin(app).filter(({ table }) => !this.#living.has(table))) {
        const living = new Living(placed, environment)
        this.#living.set(placed.table, living)
        started.push(living)
        if (!(await within(timeout, living.start())))
          throw new Error(`onStart took more than ${timeout} ms`)
      }
    } catch (cause) {
      const place = started.at(-1)?.app.place
      await this.#stop(started)
      throw new Error(
        `The app${place ? ` at ${place}` : ''} could not start: ${messageOf(cause)}`,
        { cause },
      )
    }
  }

  /** For when `app` has begun to take requests: its jobs run, and any other app stops. */
  serve(app: Mounted): void {
    const tables = new Set(appsWithin(app).map(({ table }) => table))
    this.#stop([...this.#living.values()].filter((living) => !tables.has(living.app.table)))
    for (const living of this.#living.values()) living.runJobs()
  }

  /** For when another process has taken the jobs over. Those that are running here are left to finish. */
  async finishJobs(): Promise<void> {
    await Promise.all([...this.#living.values()].map((living) => living.finishJobs()))
  }

  /** Resolves when every `onStop` and every running job has ended. */
  async stop(): Promise<void> {
    this.#stop([...this.#living.values()])
    await Promise.all(this.#stopping)
  }

  get jobs(): { job: Job; context: LifeContext }[] {
    return [...this.#living.values()].flatMap(({ app, context }) =>
      app.table.hooks.jobs.map((job) => ({ job, context })),
    )
  }

  /** The innermost first. */
  #stop(apps: Living[]): Promise<unknown> {
    for (const { app } of apps) this.#living.delete(app.table)
    const stopAll = async () => {
      for (const living of apps.toReversed()) await living.stop()
      for (const living of apps) await living.finishJobs()
    }
    const stopping = stopAll().finally(() => this.#stopping.delete(stopping))
    this.#stopping.add(stopping)
    return stopping
  }
}
