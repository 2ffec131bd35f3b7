// Connects to the very address that was judged, so that a name cannot lead elsewhere when it is looked up again.
import { lookup } from 'node:dns/promises'
import { once } from 'node:events'
import { connect as connectTcp, isIP, type Socket } from 'node:net'
import ipaddr from 'ipaddr.js'
import { causeOf } from '../../disk/errors.ts'
import { authority } from '../../protocol/host.ts'
import { untilAborted, within } from '../../protocol/timers.ts'
import { RequestError } from '../request-error.ts'
import { CrawlRefusal } from './crawl-refusal.ts'

/** An address that stays silent has this long, if there is another to try. */
const ATTEMPT_MS = 3000
const MAX_ADDRESSES = 8

export interface NetworkOptions {
  /** Lets it connect to loopback and private addresses too. */
  allowPrivate?: boolean | undefined
  /** Gives the IP addresses of a host. The system's resolver by default. */
  resolve?: ((host: string) => string[] | Promise<string[]>) | undefined
  /** Opens a TCP connection to an IP address that has been allowed. */
  connect?: ((address: string, port: number) => Socket) | undefined
}

/** Whether it is an address on the open internet. What cannot be read as one is not. */
function isPublicAddress(text: string): boolean {
  if (!isIP(text) || text.includes('%')) return false
  const address = ipaddr.parse(text)
  if (address instanceof ipaddr.IPv4) return address.range() === 'unicast'
  // On a network with only IPv6, NAT64 carries an IPv4 address in the last four bytes.
  if (address.match(ipaddr.parseCIDR('64:ff9b::/96')))
    return isPublicAddress(address.toByteArray().slice(12).join('.'))
  return address.match(ipaddr.parseCIDR('2000::/3')) && address.range() === 'unicast'
}

export async function connectTo(
  host: string,
  port: number,
  { allowPrivate, resolve = resolveBySystem, connect = connectBySystem }: NetworkOptions,
  signal: AbortSignal,
): Promise<Socket> {
  try {
    const all = isIP(host) ? [host] : await untilAborted(signal, Promise.resolve(resolve(host)))
    if (all.length === 0) throw new Error('it has no address')
    const allowed = allowPrivate === true ? all : all.filter(isPublicAddress)
    // The message may be shown to whoever gave the URL, so it leaves the address out.
    if (allowed.length === 0)
      throw new CrawlRefusal('PRIVATE_ADDRESS', `${host} is not on the public internet`)
    return await firstToAnswer(
      allowed.slice(0, MAX_ADDRESSES),
      (address) => connect(address, port),
      signal,
    )
  } catch (cause) {
    if (cause instanceof CrawlRefusal) throw cause
    const message = `The connection to ${authority(host, port)} failed: ${causeOf(cause)}`
    throw new RequestError('CONNECTION_FAILED', message, { cause })
  }
}

async function firstToAnswer(
  [address = '', ...others]: string[],
  open: (address: string) => Socket,
  signal: AbortSignal,
): Promise<Socket> {
  signal.throwIfAborted()
  const socket = open(address)
  const connected = socket.pending ? once(socket, 'connect', { signal }) : Promise.resolve([])
  try {
    if (await within(others.length > 0 ? ATTEMPT_MS : Number.POSITIVE_INFINITY, connected))
      return socket
  } catch (error) {
    if (others.length === 0) {
      socket.destroy()
      throw error
    }
  }
  socket.destroy()
  return firstToAnswer(others, open, signal)
}

async function resolveBySystem(host: string): Promise<string[]> {
  return (await lookup(host, { all: true })).map(({ address }) => address)
}

function connectBySystem(address: string, port: number): Socket {
  return connectTcp({ host: address, port, noDelay: true })
}
