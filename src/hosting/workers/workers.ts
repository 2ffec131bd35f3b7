import cluster from 'node:cluster'
import { randomBytes } from 'node:crypto'
import { availableParallelism } from 'node:os'
import { fileURLToPath } from 'node:url'
import type { Invocation } from '../../config/settings.ts'
import { errorCode } from '../../disk/errors.ts'
import { messageOf } from '../../protocol/printable.ts'
import { within } from '../../protocol/timers.ts'
import { type Code, changeIn } from '../../runtime/loaded-code.ts'
import { ownModule } from '../../runtime/own-files.ts'
import type { OpenSocket } from '../../server/open-sockets.ts'
import { sparePairs } from '../../server/spare-pairs.ts'
import { logToStderr } from '../../warnings/standard-streams.ts'
import type { Surroundings } from '../service.ts'
import { relayMessages } from './messages.ts'
import { SharedPorts } from './shared-ports.ts'
import { type Order, type Report, WorkerProcess } from './worker-process.ts'

const BACK_OFF = { firstMs: 100, maxMs: 30_000, forgottenAfterMs: 10_000 }
/** A worker that hangs must not keep the others from stopping. */
const DELIVERY_MS = 5000
/** A replacement has this much longer to start than the first workers took. */
const START_MARGIN_MS = 30_000

/** The primary's side of a cluster: it starts workers, replaces them, and passes orders on. */
export class Workers {
  /** What they all run. */
  code: Code = {}
  readonly #ticketKeys = randomBytes(48).toString('hex')
  readonly #all = new Set<WorkerProcess>()
  readonly #ports = new SharedPorts()
  readonly #upgrade: Surroundings['upgrade']
  #inherited: OpenSocket[]
  /** The last good one. A worker that starts later gets this, whatever the file holds by then. */
  #invocation: Invocation
  #upgrading: Promise<void> | undefined
  #startLimitMs = Number.POSITIVE_INFINITY
  #isStopping = false

  constructor(invocation: Invocation, { inherited, upgrade }: Surroundings) {
    this.#invocation = invocation
    this.#inherited = inherited
    this.#upgrade = upgrade
    cluster.setupPrimary({ exec: fileURLToPath(ownModule('hosting/worker.js')), args: [] })
    relayMessages()
  }

  get isHealthy(): boolean {
    return [...this.#all].some((worker) => worker.isHealthy)
  }

  get sockets(): OpenSocket[] {
    return this.#ports.open
  }

  /** Gives the banner. The first worker starts alone, so a mistake is told once and one key is made. */
  async start(count: number | 'auto'): Promise<string> {
    const total = count === 'auto' ? availableParallelism() : count
    const startedAt = performance.now()
    const { text: banner, warnings = [] } = await this.#start(this.#spawn(0))
    for (const warning of warnings) logToStderr(warning)
    await Promise.all(Array.from({ length: total - 1 }, () => this.#start(this.#spawn(0))))
    this.#startLimitMs = Math.round(performance.now() - startedAt) + START_MARGIN_MS
    return `${banner}\n  Workers      ${total}`
  }

  async reload(next: () => Promise<Invocation>): Promise<string | undefined> {
    // An unreadable file must still let the logs be reopened.
    const invocation = await next().catch(async (error) => {
      await this.reload(async () => this.#invocation)
      throw error
    })
    const order = { ...this.#orderTo('reload'), invocation }
    const outcomes = await Promise.allSettled(this.#serving.map((worker) => worker.order(order)))
    const done = outcomes.find((outcome) => outcome.status === 'fulfilled')
    const failed = outcomes.find((outcome) => outcome.status === 'rejected')
    if (!done && failed) throw failed.reason
    this.#invocation = invocation
    this.code = done?.value.code ?? this.code
    for (const warning of done?.value.warnings ?? []) logToStderr(warning)
    return done?.value.text
  }

  stop(): Promise<void> {
    return this.#end((worker) => worker.stop())
  }

  retire(): Promise<void> {
    return this.#end((worker) => worker.retire())
  }

  get #serving(): WorkerProcess[] {
    return [...this.#all].filter((worker) => worker.isServing)
  }

  async #end(tell: (worker: WorkerProcess) => void): Promise<void> {
    this.#isStopping = true
    this.#ports.stopAccepting()
    await within(DELIVERY_MS, this.#deliverAccepted())
    for (const worker of this.#all) tell(worker)
    await Promise.all([...this.#all].map((worker) => worker.exited))
  }

  /** The primary drops the connections that it still holds when its last worker closes. None is left once a round brings none. */
  async #deliverAccepted(): Promise<void> {
    const count = async () => {
      const arrivals = await Promise.all([...this.#all].map((worker) => worker.ping()))
      return arrivals.reduce((sum, each) => sum + each, 0)
    }
    for (let last = -1, now = await count(); now !== last; now = await count()) last = now
  }

  #orderTo(command: Order['command']): Order {
    return {
      command,
      invocation: this.#invocation,
      ticketKeys: this.#ticketKeys,
      pairs: [...sparePairs.available],
      sockets: this.#inherited,
      code: this.code,
    }
  }

  #spawn(lastDelay: number): WorkerProcess {
    const worker = new WorkerProcess()
    const startedAt = performance.now()
    this.#all.add(worker)
    worker.exited.then((cause) => {
      this.#all.delete(worker)
      // One of the first that cannot start makes the whole start fail.
      if (this.#isStopping || (lastDelay === 0 && !worker.hasServed)) return
      const hasLasted = performance.now() - startedAt > BACK_OFF.forgottenAfterMs
      const delay = delayAfter(hasLasted ? 0 : lastDelay)
      logToStderr(`Worker ${worker.pid} ended (${cause}); another starts in ${delay} ms`)
      this.#replaceIn(delay)
    })
    return worker
  }

  async #start(worker: WorkerProcess): Promise<Report> {
    let invocation = this.#invocation
    const report = await worker.start(() => {
      invocation = this.#invocation
      if (this.#ports.wanted.length > 0) this.#forgetClosedSockets()
      return this.#orderTo('start')
    })
    this.#ports.wanted = report.sockets ?? []
    if (invocation === this.#invocation) this.code = report.code ?? this.code
    else await worker.order(this.#orderTo('reload'))
    return report
  }

  /** Their descriptors may stand for anything by now. */
  #forgetClosedSockets(): void {
    const open = this.#ports.open.map(({ fd }) => fd)
    this.#inherited = this.#inherited.filter(({ fd }) => open.includes(fd))
  }

  /** A new worker would load what is on the disk now, so none is started beside others that run something else. */
  #replaceIn(delay: number, hasExplained = false): void {
    setTimeout(() => {
      if (this.#isStopping) return
      const change = changeIn(this.code)
      if (change === undefined) return void this.#replace(delay)
      if (this.#all.size === 0) this.#upgrading ??= this.#startAnew(change)
      else if (!hasExplained)
        logToStderr(`A worker is not replaced, since ${change}. SIGUSR2 starts them all anew`)
      this.#replaceIn(delayAfter(delay), true)
    }, delay)
  }

  async #replace(delay: number): Promise<void> {
    const worker = this.#spawn(delay)
    try {
      if (!(await within(this.#startLimitMs, this.#start(worker))))
        throw new Error(`Worker ${worker.pid} did not start within ${this.#startLimitMs} ms`)
    } catch (error) {
      if (!this.#isStopping) this.#onNoReplacement(error)
      worker.stop()
    }
  }

  async #startAnew(change: string): Promise<void> {
    logToStderr(`No worker is left and ${change}, so the code on the disk takes over`)
    await this.#upgrade().catch(this.#onNoReplacement)
    this.#upgrading = undefined
  }

  readonly #onNoReplacement = (error: unknown): void => {
    logToStderr(messageOf(error))
    if (errorCode(error) !== 'EACCES' || this.#serving.length > 0) return
    // A port closes with its last worker, and one that needed root cannot be had back.
    logToStderr('No worker is left, and only a new start can open the port again')
    process.exit(1)
  }
}

function delayAfter(lastDelay: number): number {
  return Math.min(Math.max(lastDelay * 2, BACK_OFF.firstMs), BACK_OFF.maxMs)
}
