import { once } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import { GeminiError } from '../../protocol/gemini-error.ts'
import { messageOf } from '../../protocol/printable.ts'

const COMMAND_TIMEOUT_MS = 1000
const RETRY_MS = 250

interface Client {
  readonly isReady: boolean
  readonly isOpen: boolean
  sendCommand(command: string[]): Promise<unknown>
  destroy(): void
}

/** A connection that fails at once while Redis is away, and finds it again by itself. */
export class RedisLink {
  readonly #url: string
  readonly #log: (message: string) => void
  #client: Promise<Client> | undefined
  #isDown = false

  constructor(url: string, log: (message: string) => void) {
    this.#url = url
    this.#log = log
  }

  async send(...command: string[]): Promise<unknown> {
    this.#client ??= this.#connect(true)
    const client = await this.#client
    if (!client.isReady) throw unavailable()
    const timer = setTimeout(() => this.#abandon(client), COMMAND_TIMEOUT_MS)
    try {
      return await client.sendCommand(command)
    } catch (error) {
      this.#noteDown(error)
      throw unavailable(error)
    } finally {
      clearTimeout(timer)
    }
  }

  async close(): Promise<void> {
    const client = await this.#client?.catch(() => undefined)
    this.#client = undefined
    if (client?.isOpen) client.destroy()
  }

  async #connect(isFirst: boolean): Promise<Client> {
    const { createClient } = await import('@redis/client').catch((cause) => {
      throw new Error('A Redis store needs its client: npm install @redis/client', { cause })
    })
    const socket = { connectTimeout: COMMAND_TIMEOUT_MS, reconnectStrategy: RETRY_MS }
    const client = createClient({ url: this.#url, disableOfflineQueue: true, socket })
    client.on('error', (error) => this.#noteDown(error))
    client.on('ready', () => {
      if (this.#isDown) this.#log('The Redis store is back')
      this.#isDown = false
    })
    const settled = once(client, 'ready').catch(() => {})
    client.connect().catch(() => {})
    if (isFirst) await Promise.race([settled, sleep(COMMAND_TIMEOUT_MS, undefined, { ref: false })])
    return client
  }

  /** A server that has gone silent closes nothing, so every command would wait out its time. */
  #abandon(client: Client): void {
    if (!client.isOpen) return
    this.#noteDown(`no answer in ${COMMAND_TIMEOUT_MS} ms`)
    client.destroy()
    this.#client = this.#connect(false)
  }

  #noteDown(error: unknown): void {
    const cause = error instanceof AggregateError ? error.errors[0] : error
    if (!this.#isDown)
      this.#log(`The Redis store at ${new URL(this.#url).host} failed: ${messageOf(cause)}`)
    this.#isDown = true
  }
}

function unavailable(cause?: unknown): GeminiError {
  return new GeminiError(41, 'The store is unavailable; try again soon', { cause })
}
