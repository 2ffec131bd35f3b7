import { Readable } from 'node:stream'
import { pathToUrl } from '../protocol/path.ts'
import { Refusal } from '../protocol/refusal.ts'
import { parseRequest, type Request, requestUrl } from '../protocol/request.ts'
import { type LineOptions, placeOf, requestLine, resolveUrl } from '../protocol/request-line.ts'
import { timerDelay } from '../protocol/timers.ts'
import { editUrlOf } from '../protocol/titan.ts'
import type { Query } from '../protocol/url-encoding.ts'
import type { Environment } from './environment.ts'
import { Exchange, type PageFilter, type Peer } from './exchange.ts'
import { isStream, piecesOf, readStream, toBytes } from './replies/body.ts'
import { APPLICATION_ERROR, type Reply } from './replies/reply.ts'
import { GeminiResponse } from './replies/response.ts'
import type { Mounted } from './routing/route-table.ts'
import { outermost, type Scope } from './scope.ts'
import type { AnyContext } from './types.ts'

const MAX_DEPTH = 10
const PIECE_BYTES = 32 * 1024

export interface CallOptions extends LineOptions {
  /** Makes it a Titan upload. */
  body?: string | Uint8Array | undefined
  /** What `c.locals` starts with. */
  locals?: object | undefined
}

export interface Changes extends CallOptions {
  path?: string | undefined
  /** Given as `undefined`, it drops the query. */
  input?: Query | undefined
}

export interface Caller {
  app: Mounted
  dispatch: Scope['dispatch']
  pageFilter?: PageFilter | undefined
  peer: Peer
  environment: Environment
  signal: AbortSignal | undefined
  /** Milliseconds for the app to give its header. */
  timeout?: number
  outer?: Exchange
}

/** A reply, and the request that it keeps open until its body has been read or cancelled. */
export interface Answer {
  reply: Reply
  exchange: Exchange
  body(): AsyncIterable<Uint8Array>
  cancel(): void
}

export function checkDepth(depth: number): void {
  if (depth < MAX_DEPTH) return
  throw new Error(`The app called itself ${MAX_DEPTH} deep, which is the limit. Is it in a loop?`)
}

export async function callAgain(c: AnyContext, path: string, options: CallOptions = {}) {
  const { exchange: outer } = c
  checkDepth(outer.depth)
  const app = outermost(c.scope)
  const { peer, environment, signal } = outer
  const here = requestUrl({ ...outer.request, rawQuery: undefined }, 'gemini')
  return call(
    { app, dispatch: app.dispatch, peer, environment, signal, outer },
    resolveUrl(path, here),
    options,
  )
}

export async function replay(c: AnyContext, { path, ...changes }: Changes = {}) {
  const { request } = c.exchange
  const here = requestUrl({ ...request, rawQuery: undefined }, 'gemini')
  const target = resolveUrl(path ?? pathToUrl(request.path), here)
  const keepsQuery = request.rawQuery !== undefined && !('input' in changes) && !path?.includes('?')
  const url = target.href + (keepsQuery ? `?${request.rawQuery}` : '')
  if (c.edit) return callAgain(c, editUrlOf(url), changes)
  if (!c.upload) return callAgain(c, url, changes)

  const { mime, charset, token } = c.upload
  const body = changes.body ?? (await c.upload.bytes())
  const type = charset ? `${mime}; charset=${charset}` : mime
  return callAgain(c, url, { mime: type, token, ...changes, body })
}

export async function call(
  caller: Caller,
  url: URL,
  options: CallOptions,
): Promise<GeminiResponse> {
  const body = options.body === undefined ? undefined : toBytes(options.body)
  const line = requestLine(url, options, body?.length)
  const request = parseRequest(Buffer.from(line))
  const place = placeOf(line)
  if (request instanceof Refusal) {
    return new GeminiResponse({ url: place, status: request.status, meta: request.reason })
  }
  if (request.upload && !body) throw new TypeError('An upload needs the body option')
  const answer = await send(caller, request, body, options.locals)
  const { status, meta } = answer.reply
  return new GeminiResponse({
    url: place,
    status,
    meta,
    body: answer.body(),
    cancel: answer.cancel,
  })
}

/** It rejects if the reader leaves before there is a reply, or the time is up. */
export async function send(
  caller: Caller,
  request: Request,
  body?: Uint8Array,
  locals?: object,
): Promise<Answer> {
  const { app, dispatch, peer, environment, signal, timeout, outer } = caller
  const openBody = () => Readable.from([body], { objectMode: false })
  const exchange = new Exchange(request, peer, environment, openBody)
  Object.assign(exchange.locals, locals)
  exchange.pageFilter = caller.pageFilter
  if (outer) {
    exchange.depth = outer.depth + 1
    exchange.beingAsked = outer.beingAsked
    for (const secret of outer.secrets) exchange.keepSecret(secret)
  }

  const delivery = { status: undefined as number | undefined, bytes: 0, complete: false }
  const finish = () => exchange.finish(delivery)
  signal?.throwIfAborted()
  signal?.addEventListener('abort', finish)
  exchange.onFinish(() => signal?.removeEventListener('abort', finish))
  outer?.onFinish(finish)

  const result = dispatch(app, exchange)
  const reply = result instanceof Promise ? await inTime(result) : result
  const { status, body: content = '' } = reply
  delivery.status = status
  if (isStream(content)) return { reply, exchange, body: () => stream(content), cancel: finish }
  Object.assign(delivery, { bytes: Buffer.byteLength(content), complete: true })
  finish()
  // Copies, since the original may be a cached page.
  const copies = () => Readable.from(piecesOf(content, PIECE_BYTES), { highWaterMark: 1 })
  return { reply, exchange, body: copies, cancel: finish }

  /** A handler that ignores its signal must not keep the caller waiting. */
  function inTime(pending: Promise<Reply>): Promise<Reply> {
    const timer = timeout === undefined ? undefined : setTimeout(finish, timerDelay(timeout))
    return new Promise<Reply>((resolve, reject) => {
      exchange.onFinish(() => (outer ? resolve(APPLICATION_ERROR) : reject(signal?.reason)))
      pending.then(resolve)
    }).finally(() => clearTimeout(timer))
  }

  async function* stream(content: AsyncIterable<unknown>): AsyncGenerator<Uint8Array> {
    try {
      for await (const chunk of readStream(content, exchange.signal)) {
        exchange.signal.throwIfAborted()
        delivery.bytes += chunk.length
        yield chunk
      }
      exchange.signal.throwIfAborted()
      delivery.complete = true
    } finally {
      finish()
    }
  }
}
