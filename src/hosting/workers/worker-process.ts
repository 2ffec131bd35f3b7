import cluster from 'node:cluster'
import type { KeyPair } from '../../certificates/create.ts'
import type { Invocation } from '../../config/settings.ts'
import type { Code } from '../../runtime/loaded-code.ts'
import type { OpenSocket } from '../../server/open-sockets.ts'
import { sparePairs } from '../../server/spare-pairs.ts'
import { logToStderr } from '../../warnings/standard-streams.ts'
import { closeUndeliveredConnections } from './undelivered.ts'

/**
 * Silence is counted in pings, so that a pause of the primary is not taken for a worker's. By the time
 * that a worker is killed, the leases of its jobs have run out.
 */
const PING = { everyMs: 1000, untilUnhealthy: 5, untilKilled: 15 }

export interface Order {
  command: 'start' | 'reload'
  invocation: Invocation
  ticketKeys: string
  /** The last good pairs, by file. */
  pairs: [string, KeyPair][]
  /** What the primary has inherited. */
  sockets: OpenSocket[]
  /** What the other workers run. */
  code: Code
}

/** A worker's answer to an order. `text` is its banner, or a reload's warning. */
export interface Report {
  isReport: true
  text?: string | undefined
  warnings?: string[]
  code?: Code | undefined
  sockets?: OpenSocket[]
  error?: string
  errorCode?: string | undefined
}

/** The messages that get no report. */
export type Nudge = 'ping' | 'retire'

export interface Pong {
  /** How many connections the worker has been given. */
  arrivals: number
}

/** One worker, as the primary knows it. */
export class WorkerProcess {
  /** Gives its signal or its exit code. */
  readonly exited: Promise<string | number>
  hasServed = false
  readonly #worker = cluster.fork()
  readonly #awaitingPongs: ((arrivals: number) => void)[] = []
  #phase: 'loading' | 'starting' | 'serving' | 'ended' = 'loading'
  #isEnding = false

  constructor() {
    const worker = this.#worker
    closeUndeliveredConnections(worker)
    // A message to a worker that has just died fails, and its exit says all that is needed.
    worker.on('error', () => {})
    worker.on('message', (message) => {
      if (message?.pair) sparePairs.available.set(message.file, message.pair)
      if (message?.arrivals !== undefined) this.#awaitingPongs.shift()?.(message.arrivals)
    })
    const watchdog = setInterval(() => this.#watch(), PING.everyMs)
    this.exited = new Promise((resolve) =>
      worker.once('exit', (code, signal) => {
        clearInterval(watchdog)
        this.#phase = 'ended'
        for (const answer of this.#awaitingPongs.splice(0)) answer(0)
        resolve(signal ?? code)
      }),
    )
  }

  get pid(): number | undefined {
    return this.#worker.process.pid
  }

  get isServing(): boolean {
    return this.#phase === 'serving'
  }

  get isHealthy(): boolean {
    return this.isServing && this.#awaitingPongs.length <= PING.untilUnhealthy
  }

  /** The order is made once the worker is listening for it, and so is not out of date. */
  async start(makeOrder: () => Order): Promise<Report> {
    await this.#nextReport()
    this.#phase = 'starting'
    const report = await this.order(makeOrder())
    if (this.#phase === 'starting') this.#phase = 'serving'
    this.hasServed = true
    return report
  }

  order(order: Order): Promise<Report> {
    this.#worker.send(order)
    return this.#nextReport()
  }

  /** Gives how many connections it has been given. */
  async ping(): Promise<number> {
    if (!this.#hears) return 0
    this.#worker.send('ping' satisfies Nudge)
    return new Promise((resolve) => this.#awaitingPongs.push(resolve))
  }

  retire(): void {
    this.#isEnding = true
    if (this.#hears) this.#worker.send('retire' satisfies Nudge)
    else this.stop()
  }

  stop(): void {
    this.#isEnding = true
    this.#worker.process.kill('SIGTERM')
  }

  get #hears(): boolean {
    return this.#phase === 'starting' || this.#phase === 'serving'
  }

  #watch(): void {
    // An app may take its time to start, without a rest.
    if (!this.isServing && !this.#isEnding) return
    if (this.#awaitingPongs.length < PING.untilKilled) return void this.ping()
    logToStderr(`Worker ${this.pid} has not answered for ${PING.untilKilled} s, and is killed`)
    this.#worker.process.kill('SIGKILL')
  }

  #nextReport(): Promise<Report> {
    const worker = this.#worker
    return new Promise((resolve, reject) => {
      const onMessage = (report: Report | null) => {
        if (!report?.isReport) return
        worker.off('message', onMessage).off('exit', onExit)
        if (report.error === undefined) resolve(report)
        else reject(Object.assign(new Error(report.error), { code: report.errorCode }))
      }
      const onExit = () => reject(new Error('A worker ended before it could answer'))
      worker.on('message', onMessage).once('exit', onExit)
    })
  }
}
