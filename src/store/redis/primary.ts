import { Connection, Unfit } from './connection.ts'
import { Sentinels } from './sentinels.ts'
import type { Whereabouts } from './url.ts'

const OLDEST_VERSION = 6

/** The server that holds the store, wherever that is now. */
export class Primary {
  /** What the log calls it. */
  readonly label: string
  readonly #where: Whereabouts
  readonly #sentinels: Sentinels | undefined
  readonly #addresses = new WeakMap<Connection, string>()

  constructor(where: Whereabouts) {
    this.label = where.label
    this.#where = where
    this.#sentinels = where.sentinels && new Sentinels(where.sentinels.urls, where.sentinels.name)
  }

  /** Connects to it, and makes sure that it will do. */
  async connect(): Promise<Connection> {
    const address = (await this.#sentinels?.primary()) ?? this.label
    const connection = await Connection.open(this.#where.urlAt(address))
    try {
      const facts = await factsOf(connection)
      refuseUnfit(facts, address)
      if (this.#sentinels && facts.role === 'slave') throw new Error('the sentinels name a replica')
    } catch (error) {
      connection.close()
      throw error
    }
    this.#addresses.set(connection, address)
    return connection
  }

  /** Whether a connection leads to a server that has been replaced, or is being replaced. */
  hasLeft(connection: Connection): boolean {
    return this.#sentinels?.hasLeft(this.#addresses.get(connection) ?? '') ?? false
  }

  close(): void {
    this.#sentinels?.close()
  }
}

async function factsOf(connection: Connection): Promise<Record<string, string | undefined>> {
  // A hosted server may forbid this command, and is then taken on trust.
  const info = await connection
    .send(['INFO'])
    .catch((error) => (connection.isReady ? '' : Promise.reject(error)))
  return Object.fromEntries(
    String(info)
      .split('\r\n')
      .map((line) => line.split(':', 2)),
  )
}

function refuseUnfit(facts: Record<string, string | undefined>, host: string): void {
  const { redis_version: version = '', redis_mode: mode = facts.server_mode } = facts
  const refuse = (why: string) => new Unfit(`The Redis store at ${host} cannot be used: ${why}`)
  if (Number.parseInt(version, 10) < OLDEST_VERSION) {
    throw refuse(`it is version ${version}, and Propus needs ${OLDEST_VERSION} or later`)
  }
  if (mode === 'cluster')
    throw refuse('it is a Redis Cluster. Use one primary, with Sentinel for failover')
  if (mode === 'sentinel') throw refuse('it is a sentinel. Name it as redis+sentinel://HOST/NAME')
}
