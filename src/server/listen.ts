import { causeOf, errorCode } from '../disk/errors.ts'
import { orAsRoot } from '../runtime/privileges.ts'
import { openSockets, type PortRole, takeInherited } from './open-sockets.ts'
import type { Listener, Place, Transport } from './transports/transport.ts'

export const LOOPBACK = ['127.0.0.1', '::1']
export const EVERYWHERE = ['0.0.0.0', '::']

const NO_IPV6 = new Set(['EAFNOSUPPORT', 'EADDRNOTAVAIL', 'EPROTONOSUPPORT'])
/** With port 0, the port that IPv4 was given may be taken on IPv6. */
const FREE_PORT_ATTEMPTS = 5

export interface Bound extends Listener {
  address: string
}

/** One port, on some addresses. */
export interface Ports {
  role: PortRole
  addresses: readonly string[]
  port: number
}

/** Listens on every address or on none. Of the default addresses, IPv6 may be missing. */
export async function listenOnAll(
  transport: Transport,
  { role, addresses, port }: Ports,
  attemptsLeft = FREE_PORT_ATTEMPTS,
): Promise<Bound[]> {
  if (addresses.join() === EVERYWHERE.join()) return listenEverywhere(transport, role, port)
  const isDefault = addresses === LOOPBACK
  const bound: Bound[] = []
  for (const entry of addresses) {
    const { address, ownPort } = splitAddress(entry)
    const wanted = ownPort ?? (port || (bound[0]?.port ?? 0))
    try {
      const place = { host: address, port: wanted, ipv6Only: addresses.length > 1 }
      bound.push(await listenOnOne(transport, role, place))
    } catch (error) {
      const code = errorCode(error) ?? ''
      if (isDefault && address.includes(':') && NO_IPV6.has(code)) continue
      for (const listener of bound) listener.close()
      if (code === 'EADDRINUSE' && port === 0 && attemptsLeft > 0) {
        return listenOnAll(transport, { role, addresses, port }, attemptsLeft - 1)
      }
      const cause = code === 'EADDRINUSE' ? 'the port is already in use' : causeOf(error)
      const message = `Cannot listen on ${address} port ${wanted}: ${cause}`
      throw Object.assign(new Error(message, { cause: error }), { code })
    }
  }
  return bound
}

async function listenOnOne(transport: Transport, role: PortRole, place: Place): Promise<Bound> {
  const { host: address } = place
  const { fd, port = place.port } = takeInherited(role, address, place.port) ?? {}
  const listener = await orAsRoot(() => transport.listen({ ...place, port, fd }))
  const socket = { role, address, port: listener.port, fd: listener.fd, boundTo: listener.boundTo }
  openSockets.add(socket)
  return { address, port: socket.port, close: () => openSockets.delete(socket) && listener.close() }
}

/** One socket for both families, since Deno cannot keep one on `::` to IPv6 alone. */
async function listenEverywhere(
  transport: Transport,
  role: PortRole,
  port: number,
): Promise<Bound[]> {
  try {
    const both = await listenOnAll(transport, { role, addresses: ['::'], port })
    return [{ address: '0.0.0.0', port: both[0]?.port ?? port, close() {} }, ...both]
  } catch (error) {
    if (!NO_IPV6.has(errorCode(error) ?? '')) throw error
    return listenOnAll(transport, { role, addresses: ['0.0.0.0'], port })
  }
}

/** Reads `127.0.0.1`, `::1`, `127.0.0.1:1966` or `[::1]:1966`. */
export function splitAddress(text: string): { address: string; ownPort: number | undefined } {
  const [, bracketed, plain, port] = /^(?:\[(.*)\]|([^:]+))(?::(\d+))?$/.exec(text) ?? []
  if (Number(port) > 65535) throw new RangeError(`The port of "${text}" is over 65535`)
  return { address: bracketed ?? plain ?? text, ownPort: port ? Number(port) : undefined }
}
