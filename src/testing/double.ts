import { App } from '../app/app.ts'
import { environmentOf } from '../app/environment.ts'
import type { AnyContext } from '../app/types.ts'
import type { Identity } from '../certificates/identity.ts'
import { Acceptor } from '../server/acceptor.ts'
import { DEFAULT_LIMITS } from '../server/limits.ts'
import { compile, type Script } from './faults.ts'
import { listenOnLoopback } from './loopback.ts'

const MAX_UPLOAD_BYTES = 256 * 1024 * 1024

export interface ReceivedRequest {
  /** Its place in `requests`. */
  index: number
  /** The number of its connection, from 1. Those that brought no request count too. */
  connection: number
  /** The request line as it was sent. */
  url: string
  path: string
  input: string | undefined
  identity: Identity | undefined
  upload: { size: number; mime: string; token: string | undefined; body: Buffer } | undefined
}

export interface Double {
  /** `gemini://localhost:PORT`, with no trailing slash. */
  url: string
  port: number
  /** The well-formed requests that it has had, in order. */
  requests: ReceivedRequest[]
  /** Stops it, and cuts what is still open. */
  close(): Promise<void>
}

/**
 * Starts a real TLS server on loopback that does as it is told, for testing clients and proxies.
 *
 * @example
 * const upstream = await double({ '/': '# Hello', '/flaky': [{ close: true }, '# Second try'] })
 */
export async function double(routes: Record<string, Script> = {}): Promise<Double> {
  const requests: ReceivedRequest[] = []
  const connections = new WeakMap<object, number>()
  let connectionCount = 0
  const app = new App().use((c) => record(c, requests, connections.get(c.exchange.peer) ?? 0))
  for (const [route, script] of Object.entries(routes)) {
    const handler = compile(script, route)
    app.get(route, handler).titan(route, { maxSize: MAX_UPLOAD_BYTES }, handler)
  }

  const acceptor = new Acceptor({
    app,
    environment: environmentOf(app),
    limits: { ...DEFAULT_LIMITS, handlerTimeout: Number.POSITIVE_INFINITY, shutdownTimeout: 0 },
    checkAddress: () => undefined,
  })
  const listener = await listenOnLoopback((wire) => {
    connections.set(wire, ++connectionCount)
    return acceptor.accept(wire)
  })
  let closed: Promise<void> | undefined
  const close = () => {
    if (!closed) listener.close()
    closed ??= acceptor.tracker.drain()
    return closed
  }
  return { url: `gemini://localhost:${listener.port}`, port: listener.port, requests, close }
}

async function record(
  c: AnyContext,
  requests: ReceivedRequest[],
  connection: number,
): Promise<void> {
  const { path, input, identity, upload } = c
  const entry: ReceivedRequest = {
    index: requests.length,
    connection,
    url: c.exchange.request.line,
    path,
    input,
    identity,
    upload: undefined,
  }
  requests.push(entry)
  if (!upload) return
  upload.limitTo(MAX_UPLOAD_BYTES)
  const { size, mime, token } = upload
  entry.upload = { size, mime, token, body: await upload.bytes() }
}
