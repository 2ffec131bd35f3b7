import { causeOf, errorCode } from '../disk/errors.ts'
import { orAsRoot } from '../runtime/privileges.ts'
import type { Listener, Transport } from './transports/transport.ts'

export const LOOPBACK = ['127.0.0.1', '::1']
export const EVERYWHERE = ['0.0.0.0', '::']

const NO_IPV6 = new Set(['EAFNOSUPPORT', 'EADDRNOTAVAIL', 'EPROTONOSUPPORT'])
/** With port 0, the port that IPv4 was given may be taken on IPv6. */
const FREE_PORT_ATTEMPTS = 5

export interface Bound extends Listener {
  address: string
}

/** Listens on every address or on none. Of the default addresses, IPv6 may be missing. */
export async function listenOnAll(
  transport: Transport,
  addresses: readonly string[],
  port: number,
  attemptsLeft = FREE_PORT_ATTEMPTS,
): Promise<Bound[]> {
  if (addresses.join() === EVERYWHERE.join()) return listenEverywhere(transport, port)
  const isDefault = addresses === LOOPBACK
  const bound: Bound[] = []
  for (const entry of addresses) {
    const { address, ownPort } = splitAddress(entry)
    const wanted = ownPort ?? (port || (bound[0]?.port ?? 0))
    try {
      const listener = await orAsRoot(() =>
        transport.listen(address, wanted, { ipv6Only: addresses.length > 1 }),
      )
      bound.push({ ...listener, address })
    } catch (error) {
      const code = errorCode(error) ?? ''
      if (isDefault && address.includes(':') && NO_IPV6.has(code)) continue
      for (const listener of bound) listener.close()
      if (code === 'EADDRINUSE' && port === 0 && attemptsLeft > 0) {
        return listenOnAll(transport, addresses, port, attemptsLeft - 1)
      }
      const cause = code === 'EADDRINUSE' ? 'the port is already in use' : causeOf(error)
      const message = `Cannot listen on ${address} port ${wanted}: ${cause}`
      throw Object.assign(new Error(message, { cause: error }), { code })
    }
  }
  return bound
}

/** One socket for both families, since Deno cannot keep one on `::` to IPv6 alone. */
async function listenEverywhere(transport: Transport, port: number): Promise<Bound[]> {
  try {
    const both = await listenOnAll(transport, ['::'], port)
    return [{ address: '0.0.0.0', port: both[0]?.port ?? port, close() {} }, ...both]
  } catch (error) {
    if (!NO_IPV6.has(errorCode(error) ?? '')) throw error
    return listenOnAll(transport, ['0.0.0.0'], port)
  }
}

/** Reads `127.0.0.1`, `::1`, `127.0.0.1:1966` or `[::1]:1966`. */
export function splitAddress(text: string): { address: string; ownPort: number | undefined } {
  const [, bracketed, plain, port] = /^(?:\[(.*)\]|([^:]+))(?::(\d+))?$/.exec(text) ?? []
  if (Number(port) > 65535) throw new RangeError(`The port of "${text}" is over 65535`)
  return { address: bracketed ?? plain ?? text, ownPort: port ? Number(port) : undefined }
}
