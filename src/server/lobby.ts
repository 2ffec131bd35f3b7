import { Admission, type Seat } from './admission.ts'
import type { Limits } from './limits.ts'

const SWEEP_INTERVAL_MS = 100
/** How long a connection that has asked for nothing yet may still do so once the server is closing. */
const LAST_CALL_MS = 1000

/** An open connection, of any protocol. */
export interface Guest {
  seat: Seat
  deadline: number
  /** It has no request under way. */
  readonly isIdle: boolean
  onDeadline(): void
  close(): void
}

/** Holds open connections to the caps, and to their deadlines, with one timer for all. */
export class Lobby {
  readonly #limits: () => Limits
  readonly #guests = new Set<Guest>()
  readonly #admission = new Admission()
  #timer: NodeJS.Timeout | undefined
  #closingSince: number | undefined
  readonly #onDrained: (() => void)[] = []

  constructor(limits: () => Limits) {
    this.#limits = limits
  }

  get limits(): Limits {
    return this.#limits()
  }

  get size(): number {
    return this.#guests.size
  }

  /** With no address, it counts only towards the cap on all. Gives nothing if there is no room. */
  admit<G extends Guest>(address: string | undefined, welcome: (seat: Seat) => G): G | undefined {
    const seat = this.#admission.take(address, this.limits)
    if (!seat) return undefined
    const guest = welcome(seat)
    this.#guests.add(guest)
    this.#timer ??= setInterval(() => this.#sweep(), SWEEP_INTERVAL_MS)
    return guest
  }

  /** Counts a connection under another address from now on. */
  reseat(guest: Guest, address: string | undefined): void {
    const old = guest.seat
    this.#admission.release(old)
    const seat = this.#admission.take(address, this.limits)
    guest.seat = seat ?? this.#admission.keep(old)
    if (!seat) guest.close()
  }

  release(guest: Guest): void {
    this.#guests.delete(guest)
    this.#admission.release(guest.seat)
    if (this.#closingSince) this.#rest()
  }

  /** Resolves when the running replies have finished, or have had their time. */
  drain(): Promise<void> {
    this.#closingSince ??= performance.now()
    return new Promise((resolve) => {
      this.#onDrained.push(resolve)
      this.#rest()
    })
  }

  dismissAll(): void {
    for (const guest of this.#guests) guest.close()
  }

  #sweep(): void {
    const now = performance.now()
    const closingFor = now - (this.#closingSince ?? now)
    const { shutdownTimeout } = this.limits
    for (const guest of this.#guests) {
      if (closingFor > Math.min(guest.isIdle ? LAST_CALL_MS : Infinity, shutdownTimeout))
        guest.close()
      else if (guest.deadline <= now) guest.onDeadline()
    }
    this.#rest()
  }

  #rest(): void {
    if (this.#guests.size > 0) return
    clearInterval(this.#timer)
    this.#timer = undefined
    for (const resolve of this.#onDrained.splice(0)) resolve()
  }
}
