import type { ChildProcess } from 'node:child_process'
import type { Duplex } from 'node:stream'
import type { Invocation } from '../config/settings.ts'
import { messageOf, printable } from '../protocol/printable.ts'
import { folderChange } from '../runtime/launch.ts'
import { changeIn } from '../runtime/loaded-code.ts'
import { exitAsChild, logToStderr } from '../warnings/standard-streams.ts'
import { type Service, type Stoppable, startService } from './service.ts'
import { LIFELINE_FD, Predecessor, startSuccessor } from './upgrade/handover.ts'
import { dropLeftovers, outliveApp } from './upgrade/leftovers.ts'
import { Lifeline, Relay } from './upgrade/lifeline.ts'

type Signal = 'SIGHUP' | 'SIGUSR2'

type State =
  | { is: 'starting' }
  | { is: 'serving'; service: Service }
  | { is: 'replaced'; passOn(signal: Signal): unknown }

/** Runs a service, and reloads, upgrades or stops it as signals ask. */
export class Supervisor {
  readonly #isQuiet: boolean
  readonly #stopping = new AbortController()
  /** Reloads and upgrades take turns, and the first waits for the start. */
  #turn: Promise<unknown> = Promise.resolve()
  #state: State = { is: 'starting' }
  /** What a stop has to end: as much of the service as has started, until it has retired. */
  #running: Stoppable | undefined
  /** The first process has the relay from its first upgrade on. Each later one has the lifeline. */
  #relay: Relay | undefined
  #lifeline: Lifeline | undefined
  #exit = (code: number): never => process.exit(code)

  constructor(isQuiet: boolean) {
    this.#isQuiet = isQuiet
  }

  start(read: () => Promise<Invocation>): Promise<void> {
    // Listened for from the first, since either ends a process that does not.
    process.on('SIGHUP', () => this.#act('SIGHUP'))
    process.on('SIGUSR2', () =>
      this.#act('SIGUSR2').catch((error) => {
        if (this.#isStopping) return
        logToStderr(`Not upgraded, so the running code stays: ${printable(messageOf(error))}`)
      }),
    )
    return this.#inTurn(() => this.#start(read))
  }

  get #isStopping(): boolean {
    return this.#stopping.signal.aborted
  }

  async #start(read: () => Promise<Invocation>): Promise<void> {
    const predecessor = await Predecessor.meet()
    if (predecessor) {
      this.#lifeline = new Lifeline(this.#stop)
      this.#exit = exitAsChild
    }
    const service = await startService({
      read,
      inherited: predecessor?.sockets ?? [],
      upgrade: this.#act.bind(this, 'SIGUSR2'),
      onListening: this.#onListening,
    }).catch((error) => this.#giveUp(error, predecessor))
    this.#running = service
    this.#state = { is: 'serving', service }
    this.#lifeline?.noteStarted()
    if (!this.#isQuiet) console.log(service.banner)
    await predecessor?.relieve(service.sockets())
  }

  readonly #onListening = (part: Stoppable): void => {
    this.#running = part
    process.on('SIGTERM', this.#stop).once('SIGINT', this.#stop)
  }

  async #giveUp(error: unknown, predecessor: Predecessor | undefined): Promise<never> {
    // A stop makes a start fail, and has its own exit.
    if (this.#isStopping) return new Promise(() => {})
    if (!predecessor) {
      await this.#running?.stop()
      throw error
    }
    // It may have taken some of the old process's connections already.
    await Promise.all([this.#running?.retire(), predecessor.tellFailure(error)])
    return this.#exit(1)
  }

  #inTurn<T>(work: () => Promise<T>): Promise<T> {
    const done = this.#turn.then(work)
    this.#turn = done.catch(() => {})
    return done
  }

  #act(signal: Signal): Promise<void> {
    return this.#inTurn(async () => {
      const state = this.#state
      if (state.is === 'replaced') await state.passOn(signal)
      if (state.is !== 'serving' || this.#isStopping) return
      await (signal === 'SIGHUP' ? this.#reload(state.service) : this.#upgrade(state.service))
    })
  }

  async #reload(service: Service): Promise<void> {
    const outcome = await service.reload().then(
      (warning) => (warning ? `Reloaded, but ${warning}` : !this.#isQuiet && 'Reloaded'),
      (error) => `Not reloaded, so the last good config stays: ${printable(messageOf(error))}`,
    )
    const change = changeIn(service.code()) ?? folderChange()
    if (outcome) logToStderr(outcome)
    if (change) logToStderr(`New code is waiting: ${printable(change)}. SIGUSR2 starts it`)
  }

  async #upgrade(service: Service): Promise<void> {
    const lifeline = this.#lifeline ? LIFELINE_FD : 'pipe'
    const successor = await startSuccessor(service.sockets(), lifeline, this.#stopping.signal)
    if (this.#isStopping) return void successor.kill('SIGTERM')
    this.#lifeline?.noteReplacedBy(successor.pid as number)
    const passOn = this.#lifeline ? successor.kill.bind(successor) : this.#startRelay(successor)
    this.#state = { is: 'replaced', passOn }
    service.retire().then(this.#onRetired)
    if (!this.#isQuiet) logToStderr(`Upgraded: process ${successor.pid} serves now`)
  }

  /** Gives the function that passes a signal on. */
  #startRelay({ stdio, pid }: ChildProcess): (signal: Signal) => unknown {
    const relay = new Relay(stdio[LIFELINE_FD] as Duplex, pid as number)
    this.#relay = relay
    this.#exit = outliveApp()
    relay.ended.then((code) => {
      if (code !== 0) logToStderr('The process that was serving has failed')
      this.#stop()
    })
    return (signal) => relay.pass(signal)
  }

  readonly #onRetired = (): void => {
    if (!this.#relay) this.#exit(0)
    this.#running = undefined
    setImmediate(dropLeftovers)
  }

  readonly #stop = async (): Promise<void> => {
    if (this.#isStopping) return
    this.#stopping.abort()
    const relay = this.#relay
    relay?.stopAll()
    const [code = 0] = await Promise.all([relay?.ended, relay?.closed, this.#running?.stop()])
    this.#exit(code)
  }
}
