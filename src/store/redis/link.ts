import { GeminiError } from '../../protocol/gemini-error.ts'
import { messageOf } from '../../protocol/printable.ts'
import type { Log } from '../../warnings/standard-streams.ts'
import { type Connection, Unfit } from './connection.ts'
import { connectToPrimary } from './primary.ts'
import type { Whereabouts } from './url.ts'

export const RETRY_MS = 250
/** What a server says once it is no longer the primary. */
const DEMOTED = /\b(READONLY|MASTERDOWN)\b/

/** The way to a store's server. It fails at once while that is away, and finds it again by itself. */
export class RedisLink {
  readonly #where: Whereabouts
  readonly #log: Log
  #connection: Connection | undefined
  #connecting: Promise<void> | undefined
  #retry: NodeJS.Timeout | undefined
  /** Why the last command or attempt failed, until one succeeds. */
  #fault: unknown

  constructor(where: Whereabouts, log: Log) {
    this.#where = where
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

  async check(): Promise<void> {
    await this.#ready().catch((error) => error instanceof GeminiError || Promise.reject(error))
  }

  async close(): Promise<void> {
    await this.#connecting
    clearTimeout(this.#retry)
    this.#connection?.close()
    this.#connection = this.#retry = this.#fault = undefined
  }

  async #ready(): Promise<Connection> {
    // An attempt is waited for unless the server is known to be away.
    if (!this.#connection?.isReady && !this.#fault) await this.#connect()
    if (this.#connection?.isReady) return this.#connection
    if (!this.#connecting) this.#retrySoon()
    throw this.#fault instanceof Unfit ? this.#fault : unavailable(this.#fault)
  }

  #connect(): Promise<void> {
    this.#connecting ??= connectToPrimary(this.#where)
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
    if (this.#fault) this.#log('The Redis store is back')
    this.#fault = undefined
  }

  #noteDown(error: unknown): void {
    const cause = error instanceof AggregateError ? error.errors[0] : error
    if (!this.#fault && !(error instanceof Unfit)) {
      this.#log(`The Redis store at ${this.#where.label} failed: ${messageOf(cause)}`)
    }
    this.#fault = error
  }
}

function unavailable(cause?: unknown): GeminiError {
  return new GeminiError(41, 'The store is unavailable; try again soon', { cause })
}
