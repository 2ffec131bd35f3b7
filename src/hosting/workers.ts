import cluster, { type Worker } from 'node:cluster'
import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { availableParallelism } from 'node:os'
import { fileURLToPath } from 'node:url'
import type { KeyPair } from '../certificates/create.ts'
import type { Invocation } from '../config/settings.ts'
import { errorCode } from '../disk/errors.ts'
import { ownModule } from '../runtime/own-files.ts'
import { logToStderr } from '../warnings/standard-streams.ts'
import { closeUndeliveredConnections } from './handover.ts'
import { relayMessages } from './worker-messages.ts'

const BACK_OFF = { firstMs: 100, maxMs: 30_000, forgottenAfterMs: 10_000 }

export interface Order {
  command: 'start' | 'reload'
  invocation: Invocation
  ticketKeys: string
  /** The last good pairs, by file. */
  pairs: [string, KeyPair][]
}

/** A worker's answer to an order. `text` is its banner, or a reload's warning. */
export interface Report {
  isReport: true
  text?: string | undefined
  warnings?: string[]
  error?: string
  code?: string | undefined
}

/** The primary's side of a cluster: it starts workers, replaces them, and passes orders on. */
export class Workers {
  readonly #ticketKeys = randomBytes(48).toString('hex')
  readonly #pairs = new Map<string, KeyPair>()
  readonly #ready = new Set<Worker>()
  /** The last good one. A worker that starts later gets this, whatever the file holds by then. */
  #invocation: Invocation
  #isStopping = false

  constructor(invocation: Invocation) {
    this.#invocation = invocation
    cluster.setupPrimary({ exec: fileURLToPath(ownModule('hosting/worker.js')), args: [] })
    relayMessages()
  }

  get isHealthy(): boolean {
    return this.#ready.size > 0
  }

  /** Gives the banner. The first worker starts alone, so a mistake is told once and one key is made. */
  async start(count: number | 'auto'): Promise<string> {
    const total = count === 'auto' ? availableParallelism() : count
    const { text: banner, warnings = [] } = await this.#spawn(0)
    for (const warning of warnings) logToStderr(warning)
    await Promise.all(Array.from({ length: total - 1 }, () => this.#spawn(0)))
    return `${banner}\n  Workers      ${total}`
  }

  async reload(next: () => Promise<Invocation>): Promise<string | undefined> {
    // An unreadable file must still let the logs be reopened.
    const invocation = await next().catch(async (error) => {
      await this.reload(async () => this.#invocation)
      throw error
    })
    const outcomes = await Promise.allSettled(
      [...this.#ready].map((worker) => this.#order(worker, 'reload', invocation)),
    )
    const done = outcomes.find((outcome) => outcome.status === 'fulfilled')
    const failed = outcomes.find((outcome) => outcome.status === 'rejected')
    if (!done && failed) throw failed.reason
    this.#invocation = invocation
    for (const warning of done?.value.warnings ?? []) logToStderr(warning)
    return done?.value.text
  }

  async stop(): Promise<void> {
    this.#isStopping = true
    const alive = Object.values(cluster.workers ?? {}).filter(
      (worker) => worker && !worker.isDead(),
    ) as Worker[]
    for (const worker of alive) worker.process.kill('SIGTERM')
    await Promise.all(alive.map((worker) => once(worker, 'exit')))
  }

  async #spawn(lastDelay: number): Promise<Partial<Report>> {
    const worker = cluster.fork()
    const startedAt = performance.now()
    closeUndeliveredConnections(worker)
    // A message to a worker that has just died fails, and its exit says all that is needed.
    worker.on('error', () => {})
    worker.on('message', (message) => message?.pair && this.#pairs.set(message.file, message.pair))
    worker.on('exit', (code, signal) => {
      this.#ready.delete(worker)
      if (this.#isStopping) return
      const hasLasted = performance.now() - startedAt > BACK_OFF.forgottenAfterMs
      const delay = Math.min(
        Math.max(hasLasted ? 0 : lastDelay * 2, BACK_OFF.firstMs),
        BACK_OFF.maxMs,
      )
      logToStderr(
        `Worker ${worker.process.pid} ended (${signal ?? code}); another starts in ${delay} ms`,
      )
      const respawn = () =>
        this.#isStopping || this.#spawn(delay).catch((error) => this.#onNoReplacement(error))
      setTimeout(respawn, delay)
    })
    await reportFrom(worker)
    const invocation = this.#invocation
    const report = await this.#order(worker, 'start', invocation)
    this.#ready.add(worker)
    if (invocation !== this.#invocation) await this.#order(worker, 'reload', this.#invocation)
    return report
  }

  #onNoReplacement(error: Error): void {
    logToStderr(error.message)
    if (errorCode(error) !== 'EACCES' || this.isHealthy) return
    // A port closes with its last worker, and one that needed root cannot be had back.
    logToStderr('No worker is left, and only a new start can open the port again')
    process.exit(1)
  }

  #order(
    worker: Worker,
    command: Order['command'],
    invocation: Invocation,
  ): Promise<Partial<Report>> {
    worker.send({
      command,
      invocation,
      ticketKeys: this.#ticketKeys,
      pairs: [...this.#pairs],
    } satisfies Order)
    return reportFrom(worker)
  }
}

function reportFrom(worker: Worker): Promise<Partial<Report>> {
  return new Promise((resolve, reject) => {
    const onMessage = (report: Partial<Report>) => {
      if (!report?.isReport) return
      worker.off('message', onMessage).off('exit', onExit)
      if (report.error === undefined) resolve(report)
      else reject(Object.assign(new Error(report.error), { code: report.code }))
    }
    const onExit = () => reject(new Error('A worker ended before it could answer'))
    worker.on('message', onMessage).once('exit', onExit)
  })
}
