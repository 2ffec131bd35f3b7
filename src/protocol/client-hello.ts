import { normalizeHost } from './host.ts'

const HANDSHAKE_RECORD = 22
const SERVER_NAME_EXTENSION = 0
/** Real ones are about 2 KB with post-quantum key shares, more with a ticket. */
const MAX_HELLO_BYTES = 32 * 1024
/** All are read again as each piece comes. Even a client that hides from censors sends far fewer. */
const MAX_RECORDS = 512

/**
 * The host that a TLS ClientHello names (RFC 8446 section 4.1.2, RFC 6066 section 3). Gives
 * `undefined` while more bytes are needed. What is malformed has no name, and is left for TLS to refuse.
 */
export function readServerName(bytes: Buffer): { name: string | undefined } | undefined {
  if (bytes.length > MAX_HELLO_BYTES) return { name: undefined }
  const fragments: Buffer[] = []
  for (let at = 0; at < bytes.length && fragments.length <= MAX_RECORDS; ) {
    if (bytes[at] !== HANDSHAKE_RECORD) break
    const end = at + 5 + (at + 5 <= bytes.length ? bytes.readUInt16BE(at + 3) : 0)
    if (end > bytes.length) break
    fragments.push(bytes.subarray(at + 5, end))
    at = end
  }
  if (fragments.length > MAX_RECORDS || (bytes.length > 0 && bytes[0] !== HANDSHAKE_RECORD))
    return { name: undefined }

  const hello = Buffer.concat(fragments)
  if (hello.length < 4 || hello.length < 4 + hello.readUIntBE(1, 3)) return undefined
  try {
    return { name: findName(hello) }
  } catch {
    return { name: undefined }
  }
}

function findName(hello: Buffer): string | undefined {
  let at = 4 + 2 + 32 // the message header, the version and the random bytes
  at += 1 + hello.readUInt8(at) // the session id
  at += 2 + hello.readUInt16BE(at) // the cipher suites
  at += 1 + hello.readUInt8(at) // the compression methods
  const end = at + 2 + hello.readUInt16BE(at)
  for (at += 2; at < end; at += 4 + hello.readUInt16BE(at + 2)) {
    if (hello.readUInt16BE(at) !== SERVER_NAME_EXTENSION) continue
    return normalizeHost(hello.toString('utf8', at + 9, at + 9 + hello.readUInt16BE(at + 7)))
  }
  return undefined
}
