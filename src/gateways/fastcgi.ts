import type { Socket } from 'node:net'
import type { Handler } from '../app/types.ts'
import { kindToServe, type PathKind } from '../disk/errors.ts'
import { warnOfUnknownOptions } from '../warnings/options.ts'
import { dialer, writeTo } from './backend-socket.ts'
import { errorOutput } from './error-output.ts'
import { decodeRecords, encodeParams, encodeRecords, RECORD } from './fastcgi-records.ts'
import { GATEWAY_KEYS, type GatewayOptions, gateway, type Start } from './gateway.ts'
import { SCRIPT_AT_MOUNT, scriptsAt } from './scripts.ts'

/** The role of a responder, and no flag to keep the connection open. */
const BEGIN = Buffer.from([0, 1, 0, 0, 0, 0, 0, 0])

export interface FastcgiOptions extends GatewayOptions {
  /** A script, or a folder of them, for a server that needs `SCRIPT_FILENAME`, as fcgiwrap does. */
  scripts?: string | undefined
}

/**
 * Passes requests to a FastCGI server, at `host:port` or a Unix socket.
 *
 * @example
 * app.mount('/cgi-bin', fastcgi('/run/fcgiwrap.socket', { scripts: '/srv/cgi-bin' }))
 */
export function fastcgi(address: string, options: FastcgiOptions = {}): Handler {
  warnOfUnknownOptions(`fastcgi(${address})`, options, [...GATEWAY_KEYS, 'scripts'])
  return fastcgiWith(kindToServe, address, options)
}

/** As `fastcgi`, with its own way of telling what `scripts` is. */
export function fastcgiWith(
  kindOf: (path: string) => PathKind,
  address: string,
  options: FastcgiOptions,
): Handler {
  const dial = dialer(address)
  const start: Start = (variables, log, { file }) => {
    const socket = dial()
    const pairs = Object.entries({
      ...(file && { SCRIPT_FILENAME: file }),
      ...variables,
      // PHP-FPM runs nothing without one, and only some dialects have it.
      REQUEST_METHOD:
        variables.REQUEST_METHOD || (Number(variables.CONTENT_LENGTH) ? 'POST' : 'GET'),
    })
    // Programs that were written for gmid may read only one from each record, with lengths of four bytes.
    const contents =
      options.dialect === 'gmid'
        ? pairs.map((pair) => encodeParams([pair], true))
        : [encodeParams(pairs)]
    const params = [...contents, undefined].map((content) => encodeRecords(RECORD.params, content))
    socket.write(Buffer.concat([encodeRecords(RECORD.begin, BEGIN), ...params]))
    return {
      output: outputOf(socket, errorOutput(log)),
      write: (bytes) => writeTo(socket, encodeRecords(RECORD.stdin, bytes)),
      endInput: () => void socket.write(encodeRecords(RECORD.stdin)),
      kill: () => void socket.destroy(),
    }
  }
  const { scripts } = options
  const find =
    scripts === undefined
      ? SCRIPT_AT_MOUNT
      : scriptsAt(scripts, kindOf(scripts), { mustBeExecutable: false })
  return gateway(`fastcgi(${address})`, find, start, options)
}

async function* outputOf(
  socket: Socket,
  logErrors: (bytes: Buffer) => void,
): AsyncGenerator<Buffer> {
  for await (const { type, content } of decodeRecords(socket)) {
    if (type === RECORD.stdout && content.length > 0) yield content
    else if (type === RECORD.stderr) logErrors(content)
    else if (type === RECORD.end) {
      // Its exit status, and then whether it took the request at all.
      if (content.subarray(0, 5).every((byte) => byte === 0)) return
      throw new Error(`it ended the request with a failure (${content.toString('hex', 0, 5)})`)
    }
  }
  throw new Error('it closed the connection in mid-request')
}
