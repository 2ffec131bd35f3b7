import type { Environment } from '../app/environment.ts'
import type { Delivery, Exchange } from '../app/exchange.ts'
import { describeError } from '../app/logging/redact.ts'
import { type RequestRecord, recordOf, recordOfRefusal } from '../app/logging/request-record.ts'
import type { Mounted } from '../app/routing/route-table.ts'
import type { Refusal } from '../protocol/refusal.ts'
import type { Request } from '../protocol/request.ts'
import { callSafely } from '../warnings/standard-streams.ts'
import { Admission } from './admission.ts'
import { Connection } from './connection.ts'
import type { Limits } from './limits.ts'
import type { Wire } from './transports/transport.ts'

const SWEEP_INTERVAL_MS = 100
/** How long a connection that has asked for nothing yet may still do so once the server is closing. */
const LAST_CALL_MS = 1000

export interface ReceptionSettings {
  app: Mounted
  environment: Environment
  limits: Limits
  /** Refuses a request for a host or port that is not served. */
  checkAddress(request: Request): Refusal | undefined
  /** Sees each exchange before the app does. */
  prepare?: ((exchange: Exchange) => void) | undefined
  onRequest?: ((record: RequestRecord) => void) | undefined
}

export interface Outcome {
  exchange: Exchange | undefined
  refused: { refusal: Refusal; line: Buffer | undefined } | undefined
  address: string
  startedAt: number
  delivery: Delivery
}

/** Holds the open connections of a server, whatever carries them, with one timer for all deadlines. */
export class Reception {
  /** Replaced whole on a reload. */
  settings: ReceptionSettings
  handshakeFailures = 0

  readonly #connections = new Set<Connection>()
  readonly #admission = new Admission()
  #timer: NodeJS.Timeout | undefined
  #closing: { since: number; resolve(): void } | undefined

  constructor(settings: ReceptionSettings) {
    this.settings = settings
  }

  get limits(): Limits {
    return this.settings.limits
  }

  get openConnections(): number {
    return this.#connections.size
  }

  accept(wire: Wire): Connection | undefined {
    const seat = this.#admission.take(wire.remoteAddress, this.limits)
    if (!seat) return undefined
    const connection = new Connection(wire, this, seat)
    this.#connections.add(connection)
    this.#timer ??= setInterval(() => this.#sweep(), SWEEP_INTERVAL_MS)
    return connection
  }

  /** Counts a connection under another address from now on. */
  reseat(connection: Connection, address: string): void {
    const old = connection.seat
    this.#admission.release(old)
    const seat = this.#admission.take(address, this.limits)
    connection.seat = seat ?? this.#admission.keep(old)
    if (!seat) connection.close()
  }

  release(connection: Connection, failedHandshake: boolean): void {
    if (failedHandshake) this.handshakeFailures++
    this.#connections.delete(connection)
    this.#admission.release(connection.seat)
    if (this.#closing) this.#rest()
  }

  report({ exchange, refused, address, startedAt, delivery }: Outcome): void {
    const { onRequest, environment } = this.settings
    if (!onRequest) {
      if (refused?.refusal.status === 53 && refused.refusal.advice) {
        environment.log(refused.refusal.advice)
      }
      return
    }
    if (exchange) this.record(recordOf(exchange, delivery, startedAt))
    else if (refused) this.record(recordOfRefusal(refused, address, delivery))
  }

  record(record: RequestRecord): void {
    const { onRequest, environment } = this.settings
    if (!onRequest) return
    callSafely(onRequest, record, (error) =>
      environment.log(`onRequest failed: ${describeError(error)}`),
    )
  }

  /** Resolves when the running replies have finished, or have had their time. */
  drain(): Promise<void> {
    return new Promise((resolve) => {
      this.#closing = { since: performance.now(), resolve }
      this.#rest()
    })
  }

  #sweep(): void {
    const now = performance.now()
    const closingFor = this.#closing ? now - this.#closing.since : 0
    for (const connection of this.#connections) {
      const isIdle = connection.phase === 'handshake' || connection.phase === 'request'
      if (closingFor > Math.min(isIdle ? LAST_CALL_MS : Infinity, this.limits.shutdownTimeout))
        connection.close()
      else if (connection.deadline <= now) connection.onDeadline()
    }
    this.#rest()
  }

  #rest(): void {
    if (this.#connections.size > 0) return
    clearInterval(this.#timer)
    this.#timer = undefined
    this.#closing?.resolve()
  }
}
