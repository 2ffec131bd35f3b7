import { BlockList, isIP } from 'node:net'

/** Makes the test of whether a peer is one of these addresses or networks, such as `10.0.0.0/8`. An error calls each `what`. */
export function addressTest(peers: readonly string[], what: string): (address: string) => boolean {
  const list = new BlockList()
  for (const peer of peers) {
    const [, address = '', bits] = /^([^/]+)(?:\/(\d+))?$/.exec(peer) ?? []
    const width = isIP(address) === 4 ? 32 : 128
    if (!isIP(address) || Number(bits) > width) {
      throw new TypeError(`${what} is an address or a network such as 10.0.0.0/8, not "${peer}"`)
    }
    list.addSubnet(address, Number(bits ?? width), familyOf(address))
  }
  return (address) => isIP(address) !== 0 && list.check(address, familyOf(address))
}

function familyOf(address: string) {
  return address.includes(':') ? 'ipv6' : 'ipv4'
}
