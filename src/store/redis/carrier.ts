import { messageOf } from '../../protocol/printable.ts'
import type { Log } from '../../warnings/standard-streams.ts'
import type { Carrier } from '../carrier.ts'
import type { Connection } from './connection.ts'
import { RETRY_MS, type RedisLink } from './link.ts'
import type { Primary } from './primary.ts'
import { PREFIX } from './scripts.ts'

/** All topics share one channel, so that a new subscriber need not wait for Redis before it hears. */
export function redisCarrier(
  primary: Primary,
  database: number,
  link: RedisLink,
  log: Log,
): Carrier {
  // A channel belongs to the whole server, and not to one of its databases.
  const channel = `${PREFIX}messages:${database}`
  return {
    async send(topic, text) {
      await link.send('PUBLISH', channel, `${JSON.stringify(topic)}\n${text}`)
    },
    async listen(hear) {
      const ear = new Ear(primary, log, channel, (message) => {
        const end = message.indexOf('\n')
        hear(JSON.parse(message.slice(0, end)), message.slice(end + 1))
      })
      await ear.attend()
      return () => ear.close()
    },
  }
}

/** A connection that listens to a channel, and is made anew whenever it is lost, silent or no longer the primary's. */
class Ear {
  readonly #primary: Primary
  readonly #connect: () => Promise<Connection>
  readonly #log: Log
  #connection: Connection | undefined
  #timer: NodeJS.Timeout | undefined
  #isClosed = false
  #hasComplained = false

  constructor(primary: Primary, log: Log, channel: string, hear: (message: string) => void) {
    this.#primary = primary
    this.#log = log
    this.#connect = async () => {
      const connection = await primary.connect()
      await connection.subscribe(channel, hear).catch((error) => {
        if (connection.isReady) this.#complain(error)
        connection.close()
        throw error
      })
      return connection
    }
  }

  async attend(): Promise<void> {
    try {
      if (this.#connection && this.#primary.hasLeft(this.#connection)) this.#hangUp()
      this.#connection ??= await this.#connect()
      await this.#connection.send(['PING'])
    } catch {
      // The store's own connection tells of an outage.
      this.#hangUp()
    }
    if (this.#isClosed) this.close()
    else
      this.#timer = setTimeout(
        () => this.attend(),
        this.#hasComplained ? 40 * RETRY_MS : RETRY_MS,
      ).unref()
  }

  close(): void {
    this.#isClosed = true
    clearTimeout(this.#timer)
    this.#connection?.close()
  }

  #hangUp(): void {
    this.#connection?.close()
    this.#connection = undefined
  }

  #complain(error: unknown): void {
    if (!this.#hasComplained)
      this.#log(`Redis refuses to pass messages on, so subscribers hear none: ${messageOf(error)}`)
    this.#hasComplained = true
  }
}
