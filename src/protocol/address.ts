import { normalizeHost } from './host.ts'

/** An IPv4 address in its plain form, even when a dual-stack socket reports it as IPv6. */
export function plainAddress(address: string): string {
  return address.startsWith('::ffff:') && address.includes('.') ? address.slice(7) : address
}

/** What limits count by: the address itself for IPv4, and for IPv6 the /64 that one user holds. */
export function networkOf(remoteAddress: string): string {
  const address = plainAddress(remoteAddress)
  if (!address.includes(':')) return address
  const [head = '', tail = ''] = (normalizeHost(address.replace(/%.*/, '')) ?? address).split('::')
  const front = head.split(':').filter(Boolean)
  const back = tail.split(':').filter(Boolean)
  const zeros = Array(Math.max(0, 8 - front.length - back.length)).fill('0')
  return `${[...front, ...zeros, ...back].slice(0, 4).join(':')}::/64`
}
