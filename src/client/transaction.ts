import { isStream, toBytes } from '../app/replies/body.ts'
import { GeminiResponse } from '../app/replies/response.ts'
import { loadPair } from '../certificates/load.ts'
import { MAX_META_BYTES, parseHeader } from '../protocol/header.ts'
import { authority, DEFAULT_PORT, normalizeHost } from '../protocol/host.ts'
import { LineReader } from '../protocol/line-reader.ts'
import { printable } from '../protocol/printable.ts'
import { MAX_URL_BYTES } from '../protocol/request.ts'
import { placeOf, requestLine } from '../protocol/request-line.ts'
import { statusClass } from '../protocol/status.ts'
import { Channel } from './channel.ts'
import { trustOnFirstUse } from './known-hosts.ts'
import type { RequestOptions } from './options.ts'
import { RequestError } from './request-error.ts'

const DEFAULT_TIMEOUT_MS = 30_000
const DEFAULT_MAX_SIZE = 100 * 1024 * 1024
const UPLOAD_PIECE_BYTES = 64 * 1024

/** One request on one connection. */
export async function transact(url: URL, options: RequestOptions): Promise<GeminiResponse> {
  const { signal, knownHosts } = options
  const upload = uploadOf(options)
  const line = requestLine(url, options, upload?.size)
  if (Buffer.byteLength(line) > MAX_URL_BYTES) {
    throw new RequestError('BAD_URL', `The URL is longer than ${MAX_URL_BYTES} bytes`)
  }
  const serverName = normalizeHost(url.hostname) as string
  const { host, port } = options.via ?? { host: serverName, port: Number(url.port || DEFAULT_PORT) }
  const pair = options.identity && loadPair(options.identity)
  const identity = pair && { cert: pair.cert, key: pair.key }

  signal?.throwIfAborted()
  const timeout = options.timeout ?? DEFAULT_TIMEOUT_MS
  const socket = options.connect && (await options.connect(host, port))
  const channel = new Channel({ host, port, serverName, identity, timeout, socket })
  const close = (failure?: unknown) => {
    signal?.removeEventListener('abort', abort)
    channel.close(failure)
  }
  const abort = () => close(signal?.reason)
  signal?.addEventListener('abort', abort)

  try {
    signal?.throwIfAborted()
    const certificate = await channel.secure()
    if (knownHosts === undefined || knownHosts)
      await trustOnFirstUse(knownHosts, `${authority(serverName)}:${port}`, certificate, options)
    // Sent while reading, since a server may refuse an upload before it has all come.
    send(channel, line, upload).catch(close)
    const { status, meta, rest } = await readHeader(channel)
    const parts = { url: placeOf(line), status, meta }
    if (statusClass(status) === 2) {
      const cancel = () => close(new RequestError('TRUNCATED', 'The body was cancelled'))
      return new GeminiResponse({ ...parts, body: readBody(channel, rest, options, close), cancel })
    }
    close()
    return new GeminiResponse(parts)
  } catch (error) {
    close()
    throw error
  }
}

interface Outgoing {
  size: number
  chunks: AsyncIterable<unknown> | Uint8Array[]
}

function uploadOf({ body, size }: RequestOptions): Outgoing | undefined {
  if (body === undefined) return undefined
  if (!isStream(body)) return { size: Buffer.byteLength(body), chunks: [toBytes(body)] }
  if (Number.isSafeInteger(size)) return { size: size as number, chunks: body }
  throw new TypeError('A body that is a stream needs the size option')
}

async function send(channel: Channel, line: string, upload: Outgoing | undefined): Promise<void> {
  await channel.write(Buffer.from(`${line}\r\n`))
  if (!upload) return
  let sent = 0
  for await (const chunk of upload.chunks) {
    const bytes = toBytes(chunk)
    sent += bytes.length
    if (sent > upload.size) break
    for (let at = 0; at < bytes.length; at += UPLOAD_PIECE_BYTES) {
      if (channel.isClosed) return
      await channel.write(bytes.subarray(at, at + UPLOAD_PIECE_BYTES))
    }
  }
  if (sent !== upload.size) throw new Error(`The body is not the ${upload.size} bytes announced`)
}

async function readHeader(channel: Channel) {
  const malformed = (why: string) =>
    new RequestError('MALFORMED_HEADER', `The server's header is malformed: ${why}`)
  const reader = new LineReader('20 '.length + MAX_META_BYTES)
  for (let bytes = await channel.read(); bytes; bytes = await channel.read()) {
    const read = reader.push(bytes)
    if (read === 'too long') throw malformed(`its meta is over ${MAX_META_BYTES} bytes long`)
    if (!read) continue
    const header = parseHeader(read.line)
    if (typeof header !== 'string') return { ...header, rest: read.rest }
    throw malformed(`${header}, in "${printable(read.line.toString('utf8', 0, 60))}"`)
  }
  throw reader.isEmpty ? channel.connectionError() : malformed('it ends without CR LF')
}

async function* readBody(
  channel: Channel,
  first: Buffer,
  { maxSize = DEFAULT_MAX_SIZE, allowUncleanClose }: RequestOptions,
  close: () => void,
): AsyncGenerator<Uint8Array> {
  let size = 0
  try {
    for (let bytes: Buffer | undefined = first; bytes; bytes = await channel.read()) {
      size += bytes.length
      if (size > maxSize) throw new RequestError('TOO_LARGE', `The body is over ${maxSize} bytes`)
      if (bytes.length > 0) yield bytes
    }
    if (!channel.hasCloseNotify && !allowUncleanClose) throw truncatedAfter(size)
  } finally {
    close()
  }
}

export function truncatedAfter(size: number): RequestError {
  const message = `The body ended without close_notify after ${size} bytes, so it may be cut short`
  return new RequestError('TRUNCATED', message)
}
