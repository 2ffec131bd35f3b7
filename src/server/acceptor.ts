import type { Environment } from '../app/environment.ts'
import type { Delivery, Exchange } from '../app/exchange.ts'
import { describeError } from '../app/logging/redact.ts'
import { type RequestRecord, recordOf, recordOfRefusal } from '../app/logging/request-record.ts'
import type { Mounted } from '../app/routing/route-table.ts'
import type { Refusal } from '../protocol/refusal.ts'
import type { Request } from '../protocol/request.ts'
import { callSafely } from '../warnings/standard-streams.ts'
import { Connection } from './connection.ts'
import { ConnectionTracker, type TrackerSettings } from './connection-tracker.ts'
import type { Limits } from './limits.ts'
import type { Wire } from './transports/transport.ts'

export interface AcceptorSettings extends TrackerSettings {
  app: Mounted
  environment: Environment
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

/** Accepts a server's Gemini connections from any transport. */
export class Acceptor {
  /** Replaced whole on a reload. */
  settings: AcceptorSettings
  handshakeFailures = 0
  readonly tracker = new ConnectionTracker(() => this.settings)

  constructor(settings: AcceptorSettings) {
    this.settings = settings
  }

  get limits(): Limits {
    return this.settings.limits
  }

  accept(wire: Wire): Connection | undefined {
    return this.tracker.admit(wire.remoteAddress, (permit) => new Connection(wire, this, permit))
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
}
