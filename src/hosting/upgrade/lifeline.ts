// The first process stays through every upgrade, since its id is the one that systemd, a shell or a container knows.
// One socket joins it to all the later ones. They write lines to it, and stop when it closes its end.
import { readFileSync, writeSync } from 'node:fs'
import { connect, Socket } from 'node:net'
import { createInterface } from 'node:readline'
import type { Duplex } from 'node:stream'
import { setImmediate as nextTurn, setTimeout } from 'node:timers/promises'
import { bun } from '../../runtime/bun.ts'
import { LIFELINE_FD } from './handover.ts'

const LOOK_EVERY_MS = 200
/** Taken before it is wrapped, since this wait must go on when the old app's are silenced. */
const sleep = setTimeout

/** A later process's end. */
export class Lifeline {
  #isServing = false

  constructor(onClosed: () => void) {
    const options = { fd: LIFELINE_FD, allowHalfOpen: true }
    // Bun and Node each take a descriptor in only one of these ways.
    const socket = bun ? connect(options as never) : new Socket(options)
    socket.on('end', onClosed).on('error', onClosed).resume()
    process.on('exit', (code) => this.#isServing && this.#say(`exit ${code}`))
  }

  noteStarted(): void {
    this.#isServing = true
  }

  /** Tells the first process where its signals are to go. */
  noteReplacedBy(pid: number): void {
    this.#isServing = false
    this.#say(`serving ${pid}`)
  }

  #say(line: string): void {
    try {
      writeSync(LIFELINE_FD, `${line}\n`)
    } catch {
      // The first process has gone, and this one is stopping.
    }
  }
}

/** The first process's end. */
export class Relay {
  /** Gives the exit code of the process that was serving, once that has ended. */
  readonly ended: Promise<number>
  /** Resolves when every later process has ended. */
  readonly closed: Promise<unknown>
  readonly #socket: Duplex
  #pid: number
  #exitCode: number | undefined
  #isClosed = false

  constructor(socket: Duplex, pid: number) {
    this.#socket = socket.on('error', () => {})
    this.#pid = pid
    createInterface(socket).on('line', (line) => {
      const [word, number] = line.split(' ')
      if (word === 'serving') this.#pid = Number(number)
      if (word === 'exit') this.#exitCode = Number(number)
    })
    this.closed = new Promise((resolve) => socket.once('close', resolve)).then(() => {
      this.#isClosed = true
    })
    this.ended = this.#watch()
  }

  async pass(signal: NodeJS.Signals): Promise<void> {
    // A line that names another process may have come in this same turn.
    await nextTurn()
    send(this.#pid, signal)
  }

  stopAll(): void {
    this.#socket.end()
  }

  /** Only its parent is told of a process's end, and its parent has mostly gone. */
  async #watch(): Promise<number> {
    while (!this.#isClosed && this.#exitCode === undefined) {
      const pid = this.#pid
      const wasAlive = send(pid, 0) && !isZombie(pid)
      await sleep(LOOK_EVERY_MS)
      if (!wasAlive && pid === this.#pid) break
    }
    return this.#exitCode ?? 1
  }
}

function send(pid: number, signal: NodeJS.Signals | 0): boolean {
  try {
    return process.kill(pid, signal)
  } catch {
    return false
  }
}

/** In a container with no init, nobody collects a process whose parent has gone. */
function isZombie(pid: number): boolean {
  try {
    return /^State:\s+Z/m.test(readFileSync(`/proc/${pid}/status`, 'utf8'))
  } catch {
    return false
  }
}
