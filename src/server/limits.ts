/** Times are in milliseconds. `Infinity` turns a limit off. */
export interface Limits {
  /** From connecting to the end of the TLS handshake. */
  handshakeTimeout: number
  /** From the handshake to the end of the request line. */
  requestTimeout: number
  /** For the app to give its header; then 42. Time spent receiving an upload does not count. */
  handlerTimeout: number
  /** For a reply or an upload to make no progress. */
  stallTimeout: number
  /** For running replies to finish after `close()`. */
  shutdownTimeout: number
  /** Open connections; more get 41. */
  maxConnections: number
  /** Open connections from one address, or one IPv6 /64; more get 41. */
  maxConnectionsPerAddress: number
}

export const DEFAULT_LIMITS: Limits = {
  handshakeTimeout: 10_000,
  requestTimeout: 10_000,
  handlerTimeout: 30_000,
  stallTimeout: 60_000,
  shutdownTimeout: 30_000,
  maxConnections: 10_000,
  maxConnectionsPerAddress: 1000,
}

export function resolveLimits(given: Partial<Limits>): Limits {
  const limits = { ...DEFAULT_LIMITS }
  for (const name of Object.keys(limits) as (keyof Limits)[]) {
    const value = given[name] ?? limits[name]
    if (typeof value !== 'number' || !(value > 0)) {
      throw new RangeError(`${name} must be a number above 0, not ${value}`)
    }
    limits[name] = value
  }
  return limits
}
