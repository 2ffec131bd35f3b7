import { printable } from '../../protocol/printable.ts'
import type { Refusal } from '../../protocol/refusal.ts'
import type { Delivery, Exchange } from '../exchange.ts'
import { hidePathSecrets } from './path-secret.ts'

const MAX_REFUSED_LINE = 200

/** One finished request, with nothing secret in it and nothing that could break a log line. */
export interface RequestRecord {
  time: Date
  /** Absent, like `host`, when the request was refused before it reached the app. */
  id: string | undefined
  host: string | undefined
  /** Without Titan parameters. A query shows as a bare `?`. */
  url: string
  /** Absent if the reader left before there was a reply. */
  status: number | undefined
  /** Body bytes handed to the network. */
  bytes: number
  /** Milliseconds from the request line to the last byte. */
  duration: number
  complete: boolean
  address: string
  /** Why the server refused it. */
  reason?: string
}

export function recordOf(exchange: Exchange, delivery: Delivery, startedAt: number): RequestRecord {
  return {
    time: new Date(),
    id: exchange.id,
    host: exchange.request.host,
    url: exchange.loggableUrl,
    status: delivery.status,
    bytes: delivery.bytes,
    duration: Math.round((performance.now() - startedAt) * 10) / 10,
    complete: delivery.complete,
    address: exchange.peer.remoteAddress,
  }
}

export function recordOfRefusal(
  { refusal, line }: { refusal: Refusal; line: Buffer | undefined },
  address: string,
  { status, bytes, complete }: Delivery,
): RequestRecord {
  // The line may not parse, so all goes that could be userinfo, a token or input.
  const text = (line?.toString() ?? '').replace(/\/\/[^/?;]*@/, '//').replace(/[?;].*/s, '')
  const url =
    printable(hidePathSecrets(text).slice(0, MAX_REFUSED_LINE)).replace(
      /[ "]/g,
      encodeURIComponent,
    ) || '-'
  const reason = refusal.advice ? `${refusal.reason}: ${refusal.advice}` : refusal.reason
  const unknown = { id: undefined, host: undefined, duration: 0 }
  return { time: new Date(), ...unknown, url, status, bytes, complete, address, reason }
}
