import { Admission, type Permit } from './admission.ts'
import type { Limits } from './limits.ts'

const SWEEP_INTERVAL_MS = 100
/** Once the server is closing, an idle connection has this long to send a request that may be on its way. */
const IDLE_GRACE_MS = 1000

/** An open connection, of any protocol. */
export interface TrackedConnection {
  permit: Permit
  deadline: number
  /** It has no request under way. */
  readonly isIdle: boolean
  onDeadline(): void
  close(): void
}

export interface TrackerSettings {
  limits: Limits
  /** Whether an address's connections are to be dropped. */
  isDenied?: ((address: string) => boolean) | undefined
}

/** Enforces the connection caps and deadlines. One timer checks every deadline, which costs less than a timer for each. */
export class ConnectionTracker {
  /** How many connections have come since the start. */
  arrivals = 0
  /** Another process takes the new connections, so none of these is to be kept alive. */
  isRetiring = false
  readonly #settings: () => TrackerSettings
  readonly #connections = new Set<TrackedConnection>()
  readonly #admission = new Admission()
  #timer: NodeJS.Timeout | undefined
  #closingSince: number | undefined
  readonly #onDrained: (() => void)[] = []

  constructor(settings: () => TrackerSettings) {
    this.#settings = settings
  }

  get limits(): Limits {
    return this.#settings().limits
  }

  get size(): number {
    return this.#connections.size
  }

  isDenied(address: string | undefined): boolean {
    return address !== undefined && (this.#settings().isDenied?.(address) ?? false)
  }

  /** Returns undefined if the connection must be dropped. One with no address counts only towards the total cap. */
  admit<C extends TrackedConnection>(
    address: string | undefined,
    create: (permit: Permit) => C,
  ): C | undefined {
    this.arrivals++
    const permit = this.#permitFor(address)
    if (!permit) return undefined
    const connection = create(permit)
    this.#connections.add(connection)
    this.#timer ??= setInterval(() => this.#sweep(), SWEEP_INTERVAL_MS)
    return connection
  }

  /** Counts a connection under another address, because a proxy names its client only after connecting. */
  changeAddress(connection: TrackedConnection, address: string | undefined): void {
    const old = connection.permit
    this.#admission.release(old)
    const permit = this.#permitFor(address)
    connection.permit = permit ?? this.#admission.keep(old)
    if (!permit) connection.close()
  }

  release(connection: TrackedConnection): void {
    this.#connections.delete(connection)
    this.#admission.release(connection.permit)
    if (this.#onDrained.length > 0) this.#stopIfEmpty()
  }

  /** Resolves when the running replies have finished, or have had their time. */
  drain(): Promise<void> {
    this.#closingSince ??= performance.now()
    return this.#whenEmpty()
  }

  /** Resolves when every connection has come to its own end. */
  retire(): Promise<void> {
    this.isRetiring = true
    return this.#whenEmpty()
  }

  closeAll(): void {
    for (const connection of this.#connections) connection.close()
  }

  #permitFor(address: string | undefined): Permit | undefined {
    return this.isDenied(address) ? undefined : this.#admission.take(address, this.limits)
  }

  #whenEmpty(): Promise<void> {
    return new Promise((resolve) => {
      this.#onDrained.push(resolve)
      this.#stopIfEmpty()
    })
  }

  #sweep(): void {
    const now = performance.now()
    const closingFor = now - (this.#closingSince ?? now)
    const { shutdownTimeout } = this.limits
    for (const connection of this.#connections) {
      if (closingFor > Math.min(connection.isIdle ? IDLE_GRACE_MS : Infinity, shutdownTimeout))
        connection.close()
      else if (connection.deadline <= now) connection.onDeadline()
    }
    this.#stopIfEmpty()
  }

  #stopIfEmpty(): void {
    if (this.#connections.size > 0) return
    clearInterval(this.#timer)
    this.#timer = undefined
    for (const resolve of this.#onDrained.splice(0)) resolve()
  }
}
