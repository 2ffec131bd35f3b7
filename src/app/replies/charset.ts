import { FileBody } from '../../disk/file-body.ts'
import { createEncoder, isKnownCharset } from '../../disk/text-encoding.ts'
import { parseMediaType } from '../../protocol/media-type.ts'
import type { Exchange } from '../exchange.ts'
import { readStream, toBytes } from './body.ts'
import { Reply } from './reply.ts'

const OTHER_CHARSET = /;\s*charset=(?!"?utf-?8\b)[^;]*/i

/** Whether its media type names a charset that its text is not in yet. Bytes are taken to be in it. */
export function needsEncoding({ meta, body }: Reply): boolean {
  return (
    body !== undefined &&
    meta.includes(';') &&
    !(body instanceof Uint8Array || body instanceof FileBody) &&
    OTHER_CHARSET.test(meta)
  )
}

export function encoded(reply: Reply, exchange: Exchange): Reply {
  const { meta, body = '' } = reply
  const { charset = '' } = parseMediaType(meta).parameters
  if (!isKnownCharset(charset)) {
    if (typeof body !== 'string') return reply
    exchange.log(`the charset "${charset}" is unknown, so the reply is in UTF-8`)
    return new Reply(20, meta.replace(OTHER_CHARSET, '; charset=utf-8'), body)
  }
  const encode = createEncoder(charset, () =>
    exchange.log(`the reply has characters that ${charset} lacks, which are sent as "?"`),
  )
  if (typeof body === 'string') return new Reply(20, meta, encode(body))
  const toEncoded = (chunk: unknown) =>
    chunk instanceof Uint8Array ? chunk : encode(`${toBytes(chunk)}`)
  return new Reply(20, meta, readStream(body as AsyncIterable<unknown>, exchange.signal, toEncoded))
}
