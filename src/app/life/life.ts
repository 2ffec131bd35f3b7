import { ensureDataDirectory } from '../../disk/data-dir.ts'
import { within } from '../../protocol/timers.ts'
import { messageWithPlace } from '../../runtime/error-place.ts'
import type { Environment } from '../environment.ts'
import { describeError } from '../logging/redact.ts'
import { appsWithin, type Placed } from '../routing/declarations.ts'
import type { Mounted, RouteTable } from '../routing/route-table.ts'
import { safeController } from '../safe-signal.ts'
import type { LifeContext } from './hooks.ts'
import { JobRunner, nameOf } from './jobs.ts'

const SLOW_START_MS = 3000

/** One app, from its start to its stop. */
class Living {
  readonly app: Placed
  readonly context: LifeContext
  readonly #environment: Environment
  readonly #stopper = safeController((error) => this.#complain(error))
  readonly #unscheduler = safeController((error) => this.#complain(error))
  readonly #runners: JobRunner[] = []
  #jobs: Promise<unknown> | undefined
  #hasStarted = false

  constructor(app: Placed, environment: Environment) {
    const { store, messages, life } = environment
    this.app = app
    this.#environment = environment
    const { signal } = this.#stopper
    this.context = {
      store,
      state: app.state,
      signal,
      get dataDir() {
        return ensureDataDirectory(environment.dataDir)
      },
      publish: (topic, message) => messages.publish(topic, message),
      subscribe: (topic) => messages.subscribe(topic, signal),
      runJob: (name) => life.runJob(name, app.table),
    }
  }

  /** An `onStart` may still add jobs, so these are made as they are needed. */
  get runners(): JobRunner[] {
    const { table, place } = this.app
    const { jobs } = table.hooks
    const { log, jobObserver: observer } = this.#environment
    for (const job of jobs.slice(this.#runners.length))
      this.#runners.push(
        new JobRunner(job, nameOf(job, jobs, place), { context: this.context, log, observer }),
      )
    return this.#runners
  }

  async start(): Promise<true> {
    const complain = () =>
      this.#environment.log(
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
    this.app.table.hooks.areTaken = true
    this.#jobs ??= Promise.all(
      this.runners.map((runner) => runner.keepRunning(this.#unscheduler.signal)),
    )
  }

  /** Starts no more jobs, and resolves when the running ones have ended. */
  async finishJobs(): Promise<void> {
    this.#unscheduler.abort()
    await this.#jobs
    await Promise.all(this.#runners.map((runner) => runner.finishAskedRuns()))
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
    this.#environment.log(
      `The app at ${this.app.place || '/'} failed as it stopped: ${describeError(error)}`,
    )
  }
}

/** Starts and stops an app and those within it. One that stays through a reload just goes on. */
export class Life {
  readonly #living = new Map<RouteTable, Living>()
  readonly #stopped = new WeakSet<RouteTable>()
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
        `The app${place ? ` at ${place}` : ''} could not start: ${messageWithPlace(cause)}`,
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

  /** Runs the asking app's job of this name, or else the only one that another app has. A wrong name throws at once. */
  runJob(name: string, asker: RouteTable): Promise<void> {
    // A request that is still under way must not fail for a job that it does not wait for.
    if (!this.#living.has(asker) && this.#stopped.has(asker)) {
      const dropped = Promise.reject(
        new Error(`The job "${name}" was not run, as its app has stopped`),
      )
      dropped.catch(() => {})
      return dropped
    }
    if (this.#living.size === 0)
      throw new Error('runJob needs an app that is being served, or visited by a test')
    const namedIn = (tables: RouteTable[]) =>
      this.runnersOf(tables).filter(({ job }) => job.name === name)
    const own = namedIn([asker])
    const found = own.length > 0 ? own : namedIn([...this.#living.keys()])
    if (name !== undefined && found[0] && found.length === 1) return found[0].runNow()
    if (found.length > 1) throw new TypeError(`Several other apps have a job named "${name}"`)
    throw new TypeError(
      `No app that has started has a job named "${name}". Name one with every(when, job, { name })`,
    )
  }

  runnersOf(tables: RouteTable[]): JobRunner[] {
    return tables.flatMap((table) => this.#living.get(table)?.runners ?? [])
  }

  /** The innermost first. */
  #stop(apps: Living[]): Promise<unknown> {
    for (const { app } of apps) {
      this.#living.delete(app.table)
      this.#stopped.add(app.table)
    }
    const stopAll = async () => {
      for (const living of apps.toReversed()) await living.stop()
      for (const living of apps) await living.finishJobs()
    }
    const stopping = stopAll().finally(() => this.#stopping.delete(stopping))
    this.#stopping.add(stopping)
    return stopping
  }
}
