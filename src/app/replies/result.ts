import { once } from 'node:events'
import type { Readable } from 'node:stream'
import type { AnyContext, Awaitable, Replyable } from '../types.ts'
import { describeValue, isContent, isNodeStream, isStream, releaseStream } from './body.ts'
import { noteGenerator, noteReturner } from './first-piece.ts'
import { Reply } from './reply.ts'

/** Turns what a handler returned into a reply, or `undefined` to pass on. Sync where it can be. */
export function toReply(result: unknown, c: AnyContext): Awaitable<Reply | undefined> {
  if (result === undefined || result === null) return undefined
  if (typeof result === 'string') return new Reply(20, undefined, result)
  if (result instanceof Reply) return isStream(result.body) ? adopt(result, result.body, c) : result
  if (hasMethod<PromiseLike<unknown>>(result, 'then')) {
    return Promise.resolve(result).then((value) => toReply(value, c))
  }
  if (hasMethod<Replyable>(result, 'toReply')) return toReply(result.toReply(c as never), c)
  if (isContent(result)) return toReply(new Reply(20, undefined, noteGenerator(result)), c)
  if (hasMethod<Response>(result, 'arrayBuffer') && 'ok' in result) {
    return toReply(fromFetch(result), c)
  }
  throw new TypeError(
    `A handler returned ${describeValue(result)}. Return text, bytes, a stream, a reply ` +
      '(such as reply.json(value)), or nothing to pass the request on',
  )
}

function hasMethod<T>(value: unknown, name: keyof T): value is T {
  return typeof value === 'object' && typeof (value as T)[name] === 'function'
}

/** Ties a stream's life to the request's, since middleware may drop the reply that holds it. */
function adopt(reply: Reply, stream: AsyncIterable<unknown>, c: AnyContext): Awaitable<Reply> {
  c.exchange.onFinish(() => releaseStream(stream))
  noteReturner(stream, c)
  if (!isNodeStream(stream)) return reply
  // A file stream that cannot open should be an error, not a 20 with nothing after it.
  if (stream.errored) throw stream.errored
  const isOpening = 'path' in stream && (stream as Readable & { pending?: boolean }).pending
  return isOpening && !stream.destroyed ? once(stream, 'ready').then(() => reply) : reply
}

function fromFetch(response: Response): Reply {
  if (response.ok) {
    const type = response.headers.get('content-type') || 'application/octet-stream'
    return new Reply(20, type, response.body ?? '')
  }
  if (response.body) releaseStream(response.body)
  return new Reply(43, `The upstream server answered ${response.status}`)
}
