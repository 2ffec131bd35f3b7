import type { Handler } from '../app/types.ts'
import { warnOfUnknownOptions } from '../warnings/options.ts'
import { dialer, writeTo } from './backend-socket.ts'
import type { Variables } from './dialects/dialect.ts'
import { GATEWAY_KEYS, type GatewayOptions, gateway, type Start } from './gateway.ts'
import { SCRIPT_AT_MOUNT } from './scripts.ts'

/**
 * Passes requests to an SCGI server, at `host:port` or a Unix socket.
 *
 * @example
 * app.mount('/search', scgi('/run/search.sock'))
 */
export function scgi(address: string, options: GatewayOptions = {}): Handler {
  warnOfUnknownOptions(`scgi(${address})`, options, GATEWAY_KEYS)
  const dial = dialer(address)
  const start: Start = (variables) => {
    const socket = dial()
    socket.write(netstringOf(variables))
    return {
      output: socket,
      write: (bytes) => writeTo(socket, bytes),
      // The length says where the body ends, and some servers take a half-close for a departure.
      endInput() {},
      kill: () => void socket.destroy(),
    }
  }
  return gateway(`scgi(${address})`, SCRIPT_AT_MOUNT, start, options)
}

/** The length must come first, and be there even when it is 0. */
function netstringOf(variables: Variables): string {
  const pairs = Object.entries({ CONTENT_LENGTH: '0', SCGI: '1', ...variables })
  const text = pairs.map(([name, value]) => `${name}\0${value}\0`).join('')
  return `${Buffer.byteLength(text)}:${text},`
}
