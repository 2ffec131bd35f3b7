import { GeminiError } from '../../protocol/gemini-error.ts'
import { messageOf } from '../../protocol/printable.ts'
import type { Log } from '../../warnings/standard-streams.ts'
import { type Connection, Unfit } from './connection.ts'
import type { Primary } from './primary.ts'

export const RETRY_MS = 250
const STALL_MS = 100
/** What a server says once it is no longer the primary. */
const DEMOTED = /\b(READONLY|MASTERDOWN)\b/

/** The way to a store's server. It fails at once while that is away, and finds it again by itself. */
export class RedisLink {
  readonly #primary: Primary
  readonly #log: Log
  #connection: Connection | undefined
  #connecting: Promise<void> | undefined
  #retry: NodeJS.Timeout | undefined
  /** Why the last command or attempt failed, until one succeeds. */
  #fault: unknown
  /** How many commands and attempts have ended, and what that number was when the server was last found silent. */
  #outcomes = 0
  #stalledAt = -1

  constructor(primary: Primary, log: Log) {
    this.#primary = primary
    this.#log = log
  }

  async send(...command: string[]): Promise<unknown> {
    const connection = await this.#ready()
    try {
      const answer = await connection.send(command)
      this.#noteUp()
      return answer
    } catch (error) {
      this.#noteDown(error)
      if (DEMOTED.test(messageOf(error))) connection.close()
      if (!connection.isReady) this.#retrySoon()
      throw unavailable(error)
    }
  }

  /**
   * For work that has a substitute. It fails once the server has answered nothing for a moment, and
   * then at once until the server does answer.
   */
  unlessStalled<T>(work: () => Promise<T>): Promise<T> {
    if (this.#stalledAt === this.#outcomes) return Promise.reject(unavailable())
    return new Promise((resolve, reject) => {
      let seen = this.#outcomes
      const look = () => {
        if (seen === this.#outcomes) {
          this.#stalledAt = seen
          reject(unavailable())
        }
        seen = this.#outcomes
      }
      // After a pause of this process, what came meanwhile is read first.
      const timer = setInterval(() => setImmediate(look), STALL_MS)
      work()
        .then(resolve, reject)
        .finally(() => clearInterval(timer))
    })
  }

  async check(): Promise<void> {
    await this.#ready().catch((error) => error instanceof GeminiError || Promise.reject(error))
  }

  async close(): Promise<void> {
    await this.#connecting
    clearTimeout(this.#retry)
    this.#connection?.close()
    this.#primary.close()
    this.#connection = this.#retry = this.#fault = undefined
  }

  async #ready(): Promise<Connection> {
    // An attempt is waited for unless the server is known to be away.
    if (!this.#usable() && !this.#fault) await this.#connect()
    const connection = this.#usable()
    if (connection) return connection
    if (!this.#connecting) this.#retrySoon()
    throw this.#fault instanceof Unfit ? this.#fault : unavailable(this.#fault)
  }

  #usable(): Connection | undefined {
    if (this.#connection && this.#primary.hasLeft(this.#connection)) {
      this.#connection.closeSoon()
      this.#connection = undefined
    }
    return this.#connection?.isReady ? this.#connection : undefined
  }

  #connect(): Promise<void> {
    this.#connecting ??= this.#primary
      .connect()
      .then(
        (connection) => {
          this.#connection = connection
        },
        (error) => {
          this.#noteDown(error)
          this.#retrySoon()
        },
      )
      .finally(() => {
        this.#connecting = undefined
      })
    return this.#connecting
  }

  #retrySoon(): void {
    this.#retry ??= setTimeout(() => {
      this.#retry = undefined
      if (!this.#connection?.isReady) this.#connect()
    }, RETRY_MS).unref()
  }

  #noteUp(): void {
    this.#outcomes++
    if (this.#fault) this.#log('The Redis store is back')
    this.#fault = undefined
  }

  #noteDown(error: unknown): void {
    this.#outcomes++
    const cause = error instanceof AggregateError ? error.errors[0] : error
    if (!this.#fault && !(error instanceof Unfit)) {
      this.#log(`The Redis store at ${this.#primary.label} failed: ${messageOf(cause)}`)
    }
    this.#fault = error
  }
}

function unavailable(cause?: unknown): GeminiError {
  return new GeminiError(41, 'The store is unavailable; try again soon', { cause })
}
