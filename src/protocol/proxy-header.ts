import { isIP } from 'node:net'
import { normalizeHost } from './host.ts'

const V1_START = Buffer.from('PROXY ')
const V1_MAX_BYTES = 107
const V1_LINE = /^PROXY (?:UNKNOWN(?: .*)?|TCP([46]) (\S+) \S+ (\d{1,5}) \d{1,5})$/
const V2_START = Buffer.from('\r\n\r\n\0\r\nQUIT\n')
const V2_FIXED_BYTES = 16
const V2 = { local: 0x20, proxy: 0x21, tcp4: 0x11, tcp6: 0x21 }

export interface ProxyHeader {
  isValid: boolean
  /** The client's. Absent when the proxy speaks for itself, as in a health check. */
  address?: string | undefined
  port?: number | undefined
  consumed?: number
}

const INVALID = { isValid: false }

/** Reads HAProxy's PROXY protocol, version 1 or 2. Gives `undefined` while more bytes are needed. */
export function readProxyHeader(bytes: Buffer): ProxyHeader | undefined {
  const startsLike = (start: Buffer) =>
    bytes.subarray(0, start.length).equals(start.subarray(0, bytes.length))
  if (startsLike(V1_START)) return readV1(bytes)
  return startsLike(V2_START) ? readV2(bytes) : INVALID
}

function readV1(bytes: Buffer): ProxyHeader | undefined {
  const end = bytes.subarray(0, V1_MAX_BYTES).indexOf('\r\n')
  if (end === -1) return bytes.length < V1_MAX_BYTES ? undefined : INVALID
  const match = V1_LINE.exec(bytes.toString('latin1', 0, end))
  const [, family, address, port] = match ?? []
  if (!match || (address !== undefined && isIP(address) !== Number(family))) return INVALID
  return { isValid: true, address, port: port ? Number(port) : undefined, consumed: end + 2 }
}

function readV2(bytes: Buffer): ProxyHeader | undefined {
  if (bytes.length < V2_FIXED_BYTES) return undefined
  const [command, family] = bytes.subarray(12)
  const consumed = V2_FIXED_BYTES + bytes.readUInt16BE(14)
  if (command !== V2.local && command !== V2.proxy) return INVALID
  if (bytes.length < consumed) return undefined
  if (command === V2.local || (family !== V2.tcp4 && family !== V2.tcp6))
    return { isValid: true, consumed }

  // Two addresses and two ports, the client's address first.
  const size = family === V2.tcp4 ? 4 : 16
  if (consumed < V2_FIXED_BYTES + 2 * size + 4) return INVALID
  const source = bytes.subarray(V2_FIXED_BYTES, V2_FIXED_BYTES + size)
  const port = bytes.readUInt16BE(V2_FIXED_BYTES + 2 * size)
  return { isValid: true, address: addressOf(source), port, consumed }
}

function addressOf(bytes: Buffer): string | undefined {
  const hex = bytes.toString('hex')
  const isIpv4 = bytes.length === 4 || hex.startsWith(`${'0'.repeat(20)}ffff`)
  return isIpv4 ? bytes.subarray(-4).join('.') : normalizeHost(hex.replace(/(.{4})(?!$)/g, '$1:'))
}
