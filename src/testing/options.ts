import type { Source } from '../certificates/load.ts'
import type { LineOptions } from '../protocol/request-line.ts'
import type { Store } from '../store/store.ts'
import { warnOfUnknownOptions } from '../warnings/options.ts'

export interface VisitorOptions {
  /** Gives the visitor a new certificate with this name. */
  name?: string | undefined
  /** Gives it this one. The key is needed only over TLS. */
  identity?: { cert: Source; key?: Source } | undefined
  /** Gives it a new certificate that has expired. */
  expired?: boolean | undefined
  remoteAddress?: string | undefined
  /** What `c.locals` starts with, in each request. */
  locals?: object | undefined
  /** What its session starts with. It is given an identity, if it has none. */
  session?: object | undefined
  /** The account that it starts logged in to, at each `passwordLogin`. It is given an identity, if it has none. */
  account?: string | undefined
  /** The host of its first request. `localhost` by default. */
  host?: string | undefined
  /** Whether to follow redirects, unless a request says otherwise. */
  follow?: boolean | undefined
  /** Carries each request over real TLS on loopback. */
  tls?: boolean | undefined
  /** What the app has as `c.store`. Visitors with one store also hear each other's messages. */
  store?: Store | undefined
  /** Milliseconds after which a request fails the test. */
  timeout?: number | undefined
  /** For handlers that are tested alone: the pattern that they sit on, and their `c.state`. */
  route?: string | undefined
  state?: unknown
}

export interface VisitOptions extends LineOptions {
  follow?: boolean | undefined
  /** Leaves once this many bytes of the body have come. */
  leaveAfter?: number | undefined
  /** Added to the visitor's own, for this request and its redirects. */
  locals?: object | undefined
  timeout?: number | undefined
}

export function checkVisitorOptions(options: VisitorOptions): void {
  const who = [
    'name',
    'identity',
    'expired',
    'remoteAddress',
    'locals',
    'session',
    'account',
  ] as const
  const how = ['host', 'follow', 'tls', 'store', 'timeout', 'route', 'state'] as const
  warnOfUnknownOptions('visitor', options, [...who, ...how])
}

export function checkVisitOptions(options: VisitOptions): void {
  const line = ['input', 'mime', 'token'] as const
  warnOfUnknownOptions("A visitor's request", options, [
    ...line,
    'follow',
    'leaveAfter',
    'locals',
    'timeout',
  ])
}
