import { networkOf } from '../protocol/address.ts'
import { addToCount } from '../protocol/groups.ts'
import { Refusal } from '../protocol/refusal.ts'
import type { Limits } from './limits.ts'

/** Saying 41 takes a handshake and a socket, so only this many over a cap are told; more are dropped. */
const MAX_TOLD = 256

const SERVER_FULL = new Refusal(41, 'The server has too many connections', 'see maxConnections')
const ADDRESS_FULL = new Refusal(
  41,
  'Your address has too many connections',
  'see maxConnectionsPerAddress',
)

export interface Permit {
  /** Absent for a proxy, whose connections are many people's. */
  network: string | undefined
  /** Set when the connection is over a cap, and is only to be told so. */
  refusal: Refusal | undefined
}

/** Counts connections, in all and by address. */
export class Admission {
  readonly #byNetwork = new Map<string | undefined, number>()
  #admitted = 0
  #beingTold = 0

  take(address: string | undefined, limits: Limits): Permit | undefined {
    const network = address === undefined ? undefined : networkOf(address)
    const count = this.#byNetwork.get(network) ?? 0
    let refusal: Refusal | undefined
    if (network !== undefined && count >= limits.maxConnectionsPerAddress) refusal = ADDRESS_FULL
    else if (this.#admitted >= limits.maxConnections) refusal = SERVER_FULL

    return refusal && this.#beingTold >= MAX_TOLD ? undefined : this.keep({ network, refusal })
  }

  /** Counts a permit even over the caps, so that its later release leaves the counts right. */
  keep(permit: Permit): Permit {
    if (permit.refusal) this.#beingTold++
    else {
      this.#admitted++
      addToCount(this.#byNetwork, permit.network, 1)
    }
    return permit
  }

  release({ network, refusal }: Permit): void {
    if (refusal) {
      this.#beingTold--
      return
    }
    this.#admitted--
    addToCount(this.#byNetwork, network, -1)
  }
}
