// How one process passes its ports to the next. The two may be of different releases, so fields may be added here, but none changed.
import { type ChildProcess, spawn } from 'node:child_process'
import { once } from 'node:events'
import { closeSync, existsSync } from 'node:fs'
import type { KeyPair } from '../../certificates/create.ts'
import { causeOf, errorCode } from '../../disk/errors.ts'
import { messageOf } from '../../protocol/printable.ts'
import { within } from '../../protocol/timers.ts'
import { launch } from '../../runtime/launch.ts'
import { inheritSockets, type OpenSocket } from '../../server/open-sockets.ts'
import { sparePairs } from '../../server/spare-pairs.ts'

/** Set in the environment of a process that is to take over. */
const MARK = 'PROPUS_UPGRADE'
/** After the standard streams and the channel for messages. The sockets follow it. */
export const LIFELINE_FD = 4
const START_TIMEOUT_MS = 120_000
const STOP_TIMEOUT_MS = 30_000

/** What the old process answers when the new one says `'hello'`. */
interface Inheritance {
  sockets: OpenSocket[]
  /** Only root may be able to read them, and root has been given up. */
  pairs: [string, KeyPair][]
}

/** What the new process says last. With no error, it is serving. */
interface Outcome {
  isOutcome: true
  error?: string
  errorCode?: string | undefined
}

/** The old process's side. It starts the command anew, and resolves once that is serving. */
export async function startSuccessor(
  sockets: OpenSocket[],
  lifeline: number | 'pipe',
  signal: AbortSignal,
): Promise<ChildProcess> {
  if (process.platform === 'win32' || 'Deno' in globalThis)
    throw new Error('This runtime cannot pass its ports on. Restart it instead')
  const { HOME, USER, LOGNAME } = process.env
  const child = spawn(launch.command, launch.args, {
    // Root may have started the server in a folder that its user cannot enter.
    cwd: existsSync(`${launch.folder}/.`) ? launch.folder : undefined,
    env: { ...launch.env, HOME, USER, LOGNAME, [MARK]: '1' },
    stdio: ['ignore', 1, 2, 'ipc', lifeline, ...sockets.map(({ fd }) => fd)],
  })
  const inheritance: Inheritance = {
    sockets: sockets.map((socket, at) => ({ ...socket, fd: LIFELINE_FD + 1 + at })),
    pairs: [...sparePairs.available],
  }
  const outcome = new Promise<true>((resolve, reject) => {
    child.on('error', (error) =>
      reject(new Error(`Cannot run ${launch.command}: ${causeOf(error)}`)),
    )
    child.on('exit', (code, cause) => reject(new Error(`The new process ended (${cause ?? code})`)))
    child.on('message', (message: 'hello' | Outcome | null) => {
      if (message === 'hello') child.send(inheritance)
      else if (message?.isOutcome && message.error === undefined) resolve(true)
      else if (message?.isOutcome)
        reject(Object.assign(new Error(message.error), { code: message.errorCode }))
    })
  })
  const stop = () => child.kill('SIGTERM')
  signal.addEventListener('abort', stop)
  try {
    if (await within(START_TIMEOUT_MS, outcome)) return child
    // It has to end its own workers, if it can.
    stop()
    setTimeout(() => child.kill('SIGKILL'), STOP_TIMEOUT_MS).unref()
    throw new Error(`The new process did not start within ${START_TIMEOUT_MS / 1000} s`)
  } finally {
    signal.removeEventListener('abort', stop)
  }
}

/** The new process's side. */
export class Predecessor {
  readonly sockets: OpenSocket[]

  private constructor({ sockets, pairs }: Inheritance) {
    this.sockets = sockets
    inheritSockets(sockets)
    sparePairs.available = new Map(pairs)
  }

  /** Gives nothing in a process that no upgrade has started. */
  static async meet(): Promise<Predecessor | undefined> {
    if (!process.env[MARK] || !process.send) return undefined
    delete process.env[MARK]
    const answer = once(process, 'message')
    process.send('hello')
    return new Predecessor((await answer)[0])
  }

  /** `used` are the sockets that this process listens on. The config may have dropped others. */
  async relieve(used: OpenSocket[]): Promise<void> {
    for (const { fd } of this.sockets)
      if (fd !== undefined && !used.some((each) => each.fd === fd)) closeSync(fd)
    await tell({ isOutcome: true })
    if (process.connected) process.disconnect()
  }

  async tellFailure(error: unknown): Promise<void> {
    await tell({ isOutcome: true, error: messageOf(error), errorCode: errorCode(error) })
  }
}

function tell(outcome: Outcome): Promise<unknown> {
  return new Promise((resolve) => process.send?.(outcome, resolve))
}
