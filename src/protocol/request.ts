import { isUtf8 } from 'node:buffer'
import { authority, DEFAULT_PORT, normalizeHost } from './host.ts'
import { normalizePath, pathToUrl } from './path.ts'
import { badRequest, Refusal } from './refusal.ts'
import { parseParameters, splitParameters, type UploadParameters } from './titan.ts'
import { decodeComponent } from './url-encoding.ts'

export const MAX_URL_BYTES = 1024
export const TOO_LONG = badRequest(`The URL is longer than ${MAX_URL_BYTES} bytes`)

export interface Request {
  /** As it was sent. It may hold secrets. */
  line: string
  scheme: 'gemini' | 'titan'
  host: string
  port: number
  /** A normal path: see path.ts. */
  path: string
  /** The query as it was sent, and decoded. */
  rawQuery: string | undefined
  input: string | undefined
  /** Present on every Titan request but `;edit`. */
  upload: UploadParameters | undefined
}

/** Most requests: nothing to decode, normalise or refuse. */
const PLAIN_REQUEST =
  /^gemini:\/\/([a-z\d-]+(?:\.[a-z\d-]+)*)(?::(\d{1,5}))?((?:\/[\w~-][\w.~-]*)*\/?)$/
const CONTROL = /\p{Cc}/u
const SCHEME = /^([a-z][a-z\d+.-]*):(\/\/|(?!\d))/i
const HOST_AND_PORT = /^(\[[^\]]*\]|[^:]*)(?::(\d{0,5}))?$/

/**
 * Parses a request line, less its CR LF. `new URL()` cannot do this: it hides empty userinfo, drops
 * tabs, swallows a `..` that climbs too far, and throws on Titan parameters that follow the port.
 */
export function parseRequest(bytes: Buffer): Request | Refusal {
  if (bytes.length > MAX_URL_BYTES) return TOO_LONG
  const line = bytes.toString()
  const plain = PLAIN_REQUEST.exec(line)
  if (plain) {
    const port = plain[2] === undefined ? DEFAULT_PORT : Number(plain[2])
    const [host, path] = [plain[1] as string, plain[3] || '/']
    if (port <= 65535)
      return {
        line,
        scheme: 'gemini',
        host,
        port,
        path,
        rawQuery: undefined,
        input: undefined,
        upload: undefined,
      }
  }
  if (line === '') return badRequest('The request is empty')
  if (line.includes('\uFFFD') && !isUtf8(bytes)) return badRequest('The URL is not valid UTF-8')
  if (line.startsWith('\uFEFF')) return badRequest('The URL starts with a byte order mark')
  if (CONTROL.test(line)) return badRequest('The URL holds a control character')

  const start = SCHEME.exec(line)
  if (!start) return badRequest('The URL must be absolute, as in gemini://example.org/')
  const scheme = start[1]?.toLowerCase()
  if (scheme !== 'gemini' && scheme !== 'titan') {
    return new Refusal(53, 'Only gemini:// and titan:// are served')
  }
  if (start[2] !== '//') return badRequest('The URL has no host')
  if (line.includes('#')) return badRequest('The URL holds a fragment')
  return parseTarget(line, scheme, line.slice(start[0].length))
}

function parseTarget(line: string, scheme: Request['scheme'], target: string): Request | Refusal {
  const question = target.indexOf('?')
  const rawQuery = question === -1 ? undefined : target.slice(question + 1)
  let address = question === -1 ? target : target.slice(0, question)

  let upload: UploadParameters | undefined
  if (scheme === 'titan') {
    const [bare, text] = splitParameters(address)
    const parameters = parseParameters(text)
    if (parameters instanceof Refusal) return parameters
    if (parameters !== 'edit') upload = parameters
    address = bare
  }

  const slash = address.indexOf('/')
  const origin = slash === -1 ? address : address.slice(0, slash)
  if (origin.includes('@')) return badRequest('The URL holds userinfo')
  const [, name, digits] = HOST_AND_PORT.exec(origin) ?? []
  const host = name === undefined ? undefined : normalizeHost(name)
  const port = digits ? Number(digits) : DEFAULT_PORT
  if (host === undefined || port > 65535) return badRequest('The URL has no valid host and port')

  const path = normalizePath(address.slice(origin.length))
  if (path instanceof Refusal) return path

  const input = rawQuery === undefined ? undefined : decodeComponent(rawQuery)
  if (input === undefined && rawQuery !== undefined) {
    return badRequest('The query has a broken escape or invalid UTF-8')
  }
  return {
    line,
    scheme,
    host,
    port,
    path,
    rawQuery,
    input: input?.replaceAll('\r\n', '\n'),
    upload,
  }
}

/** The request's URL in its normal spelling, without Titan parameters. */
export function requestUrl(request: Request, scheme: string = request.scheme): string {
  const query = request.rawQuery === undefined ? '' : `?${request.rawQuery}`
  return `${scheme}://${authority(request.host, request.port)}${pathToUrl(request.path)}${query}`
}
