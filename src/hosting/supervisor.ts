import type { ChildProcess } from 'node:child_process'
import type { Duplex } from 'node:stream'
import { changeIn } from '../config/loaded-code.ts'
import type { Invocation } from '../config/settings.ts'
import { messageOf, printable } from '../protocol/printable.ts'
import { logToStderr } from '../warnings/standard-streams.ts'
import { type Service, startService } from './service.ts'
import { LIFELINE_FD, Predecessor, startSuccessor } from './upgrade/handover.ts'
import { dropLeftovers } from './upgrade/leftovers.ts'
import { Lifeline, Relay } from './upgrade/lifeline.ts'

/** Runs a service, and reloads, upgrades or stops it as signals ask. */
export class Supervisor {
  readonly #isQuiet: boolean
  readonly #stopping = new AbortController()
  /** Reloads and upgrades take turns, and the first waits for the start. */
  #turn: Promise<unknown> = Promise.resolve()
  /** Absent until the start, and once it has retired. */
  #service: Service | undefined
  /** The service, or as much of it as has started. */
  #running: Pick<Service, 'stop' | 'retire'> | undefined
  /** A process that an upgrade has started has this. */
  #lifeline: Lifeline | undefined
  /** The first process has this from its first upgrade on. */
  #relay: Relay | undefined
  /** Takes this process's signals once it has been replaced. */
  #passOn: ((signal: NodeJS.Signals) => unknown) | undefined

  constructor(isQuiet: boolean) {
    this.#isQuiet = isQuiet
  }

  start(read: () => Promise<Invocation>): Promise<void> {
    // Listened for from the first, since either ends a process that does not.
    process.on('SIGHUP', () => this.#act('SIGHUP'))
    process.on('SIGUSR2', () =>
      this.#act('SIGUSR2').catch((error) =>
        logToStderr(`Not upgraded, so the running code stays: ${printable(messageOf(error))}`),
      ),
    )
    return this.#inTurn(() => this.#start(read))
  }

  async #start(read: () => Promise<Invocation>): Promise<void> {
    const predecessor = await Predecessor.meet()
    this.#lifeline = predecessor && new Lifeline(this.#stop)
    const service = await startService({
      read,
      inherited: predecessor?.sockets ?? [],
      upgrade: this.#act.bind(this, 'SIGUSR2'),
      onListening: (part) => {
        this.#running = part
      },
    }).catch((error) => this.#giveUp(error, predecessor))
    this.#running = service
    this.#service = service
    process.on('SIGTERM', this.#stop).once('SIGINT', this.#stop)
    this.#lifeline?.noteStarted()
    if (!this.#isQuiet) console.log(service.banner)
    await predecessor?.relieve(service.sockets())
  }

  async #giveUp(error: unknown, predecessor: Predecessor | undefined): Promise<never> {
    if (!predecessor)
      return Promise.resolve(this.#running?.stop()).then(() => Promise.reject(error))
    // It may have taken some of the old process's connections already.
    await Promise.all([this.#running?.retire(), predecessor.tellFailure(error)])
    process.exit(1)
  }

  #inTurn<T>(work: () => Promise<T>): Promise<T> {
    const done = this.#turn.then(work)
    this.#turn = done.catch(() => {})
    return done
  }

  #act(signal: 'SIGHUP' | 'SIGUSR2'): Promise<void> {
    return this.#inTurn(async () => {
      if (this.#passOn) await this.#passOn(signal)
      else if (this.#service && !this.#stopping.signal.aborted)
        await (signal === 'SIGHUP' ? this.#reload(this.#service) : this.#upgrade(this.#service))
    })
  }

  async #reload(service: Service): Promise<void> {
    const change = changeIn(service.code())
    try {
      const warning = await service.reload()
      if (warning || !this.#isQuiet) logToStderr(warning ? `Reloaded, but ${warning}` : 'Reloaded')
    } catch (error) {
      logToStderr(`Not reloaded, so the last good config stays: ${printable(messageOf(error))}`)
    }
    if (change) logToStderr(`New code is waiting: ${printable(change)}. SIGUSR2 starts it`)
  }

  async #upgrade(service: Service): Promise<void> {
    const lifeline = this.#lifeline ? LIFELINE_FD : 'pipe'
    const successor = await startSuccessor(service.sockets(), lifeline, this.#stopping.signal)
    const pid = successor.pid as number
    if (this.#stopping.signal.aborted) return void successor.kill('SIGTERM')
    this.#lifeline?.noteReplacedBy(pid)
    if (this.#lifeline) this.#passOn = (signal) => successor.kill(signal)
    else this.#startRelay(successor)
    service.retire().then(() => this.#onRetired())
    if (!this.#isQuiet) logToStderr(`Upgraded: process ${pid} serves now`)
  }

  #startRelay({ stdio, pid }: ChildProcess): void {
    const relay = new Relay(stdio[LIFELINE_FD] as Duplex, pid as number)
    this.#relay = relay
    this.#passOn = (signal) => relay.pass(signal)
    relay.ended.then((code) => {
      if (code !== 0) logToStderr('The process that was serving has failed')
      this.#stop()
    })
  }

  #onRetired(): void {
    if (!this.#relay) process.exit(0)
    this.#service = this.#running = undefined
    setImmediate(dropLeftovers)
  }

  readonly #stop = async (): Promise<void> => {
    if (this.#stopping.signal.aborted) return
    this.#stopping.abort()
    const relay = this.#relay
    relay?.stopAll()
    const [code = 0] = await Promise.all([relay?.ended, relay?.closed, this.#running?.stop()])
    process.exit(code)
  }
}
