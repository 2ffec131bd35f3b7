import { setTimeout as sleep } from 'node:timers/promises'
import { isContent, toBytes } from '../app/replies/body.ts'
import { Reply } from '../app/replies/reply.ts'
import type { AnyContext, Handler, Result } from '../app/types.ts'
import type { Wire } from '../server/transports/transport.ts'

export type Fault =
  /** Sends these bytes as the whole reply, then close_notify. */
  | { raw: string | Uint8Array }
  /** Waits this many milliseconds first. */
  | { delay: number; reply: Script }
  /** Sends the start of a page, or of a whole reply if it has a header, and cuts the connection. */
  | { partial: string | Uint8Array }
  /** Sends a page, or a whole reply if it has a header, in pieces this many milliseconds apart. */
  | { pieces: readonly (string | Uint8Array)[]; interval: number }
  | { hang: true }
  /** Cuts the connection without a byte. */
  | { close: true }

/** What a double does on a route. A list is given in turn, and its last entry repeats. */
export type Script = Result | Handler | Fault | readonly Script[]

const isBytes = (value: unknown) => typeof value === 'string' || value instanceof Uint8Array

/** Makes a handler of a script, so that a mistake in it shows now rather than on a request. */
export function compile(script: Script, route: string): Handler {
  if (typeof script === 'function') return script
  if (Array.isArray(script)) return inTurn(script, route)
  if (isResult(script)) return () => (script instanceof Response ? script.clone() : script)

  const fault = script as Record<string, unknown>
  const keys = Object.keys(Object(fault)).sort().join()
  if (keys === 'raw' && isBytes(fault.raw))
    return onWire((wire) => wire.end(toBytes(fault.raw), noop))
  if (keys === 'partial' && isBytes(fault.partial)) return partial(toBytes(fault.partial))
  const { pieces, interval } = fault
  if (
    keys === 'interval,pieces' &&
    Array.isArray(pieces) &&
    pieces.every(isBytes) &&
    typeof interval === 'number' &&
    interval >= 0
  )
    return inPieces(pieces.map(toBytes), interval)
  if (keys === 'hang' && fault.hang === true) return onWire(noop)
  if (keys === 'close' && fault.close === true) return onWire((wire) => wire.destroy())
  if (keys === 'delay,reply' && typeof fault.delay === 'number' && fault.delay >= 0) {
    const [delay, handler] = [fault.delay, compile(fault.reply as Script, route)]
    return (c, next) => sleep(delay, null, { signal: c.signal }).then(() => handler(c, next))
  }
  throw new TypeError(
    `"${route}" has an unknown fault, ${JSON.stringify(script)}. The faults are { raw }, ` +
      '{ delay, reply }, { partial }, { pieces, interval }, { hang: true } and { close: true }',
  )
}

function isResult(value: unknown): value is Result {
  if (value === undefined || value === null || isContent(value)) return true
  if (value instanceof Reply || value instanceof Response) return true
  return typeof value === 'object' && ('toReply' in value || 'then' in value)
}

function inTurn(scripts: Script[], route: string): Handler {
  if (scripts.length === 0) throw new TypeError(`"${route}" has an empty list`)
  const handlers = scripts.map((script) => compile(script, route))
  return (c, next) => (handlers.length > 1 ? handlers.shift() : handlers[0])?.(c, next)
}

/** The header that these bytes lack, if they do. */
function headerFor(bytes: Uint8Array): Buffer {
  const hasHeader = /^\d\d( [^\n]*)?\r\n/.test(Buffer.from(bytes).toString('latin1'))
  return Buffer.from(hasHeader ? '' : '20 text/gemini\r\n')
}

function partial(bytes: Uint8Array): Handler {
  const sent = Buffer.concat([headerFor(bytes), bytes])
  return onWire((wire) => wire.write(sent, () => wire.destroy()))
}

function inPieces(pieces: Uint8Array[], interval: number): Handler {
  const [first = Buffer.alloc(0), ...later] = pieces
  const all = [Buffer.concat([headerFor(Buffer.concat(pieces)), first]), ...later]
  function send(wire: Wire, at: number): void {
    if (at === all.length - 1) wire.end(all[at], noop)
    else wire.write(all[at] ?? first, () => setTimeout(send, interval, wire, at + 1).unref())
  }
  return onWire((wire) => send(wire, 0))
}

/** Acts behind the server's back, and gives it no reply to send while the connection lasts. */
function onWire(act: (wire: Wire) => void): Handler {
  return async (c: AnyContext) => {
    act(c.exchange.peer as Wire)
    await new Promise((resolve) => c.exchange.onFinish(resolve))
  }
}

function noop(): void {}
