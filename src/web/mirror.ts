import type { AnyApp } from '../app/routing/group.ts'
import { plainAddress } from '../protocol/address.ts'
import { authority, findByHost, hostPattern, normalizeHost } from '../protocol/host.ts'
import { Refusal } from '../protocol/refusal.ts'
import { parseRequest, requestUrl } from '../protocol/request.ts'
import { timerDelay } from '../protocol/timers.ts'
import { encodeUrl } from '../protocol/url-encoding.ts'
import { Frame, type OwnPage } from './frame.ts'
import { Links } from './links.ts'
import { RobotsRules } from './robots-rules.ts'
import { notice, onlyInGemini, statusPage } from './status-pages.ts'
import { STYLESHEET } from './stylesheet.ts'
import { successOf } from './success.ts'

/** Far more than the 1024 bytes of URL that an answer has to fit in. */
const MAX_FORM_BYTES = 16 * 1024

export interface MirrorOptions {
  /** The capsule's hosts. A request for any other gets the first. By default, whichever is asked for. */
  hostname?: string | readonly string[] | undefined
  /** The capsule's port, for links to it. */
  port?: number | undefined
  /** Where the mirror is mounted, such as `/capsule`. Requests must still have it in their path. */
  basePath?: string | undefined
  /** CSS in place of the mirror's own. */
  stylesheet?: string | undefined
  /** Milliseconds for the app to give its header. 30 s by default. */
  handlerTimeout?: number | undefined
  /** The reader's address, as behind a proxy. By default, what Node, Bun or Deno reports. */
  addressOf?: ((request: Request, info: unknown) => string | undefined) | undefined
  /** For `propus dev`: the script that reloads a page. @internal */
  devScript?: string | undefined
}

/**
 * Serves an app as HTML, through a standard fetch handler. It calls that app in process, and no other.
 *
 * @example
 * Bun.serve({ port: 8080, fetch: mirror(app, { hostname: 'example.org' }) })
 */
export function mirror(app: AnyApp, options: MirrorOptions = {}) {
  const {
    port,
    stylesheet = STYLESHEET,
    handlerTimeout = 30_000,
    addressOf = reportedAddress,
  } = options
  const basePath = options.basePath?.replace(/\/$/, '') ?? ''
  const hostFor = hostChooser([options.hostname ?? '*'].flat().map(hostPattern))
  const frame = new Frame(stylesheet, options.devScript)
  const robots = new RobotsRules(app)

  async function answer(request: Request, info: unknown): Promise<Response> {
    const url = new URL(request.url)
    const root = new URL(`gemini://${authority(hostFor(url.hostname), port)}/`)
    let links = new Links(root, basePath)
    const respond = (page: OwnPage) => frame.respond(links, page)

    if (!['GET', 'HEAD', 'POST'].includes(request.method)) {
      return respond({
        ...notice(405, 'Method not allowed'),
        headers: { allow: 'GET, HEAD, POST' },
      })
    }
    if (!`${url.pathname}/`.startsWith(`${basePath}/`)) return respond(notice(404, 'Not found'))
    const query = /\?[^#]*/.exec(request.url)?.[0] ?? ''
    const line = root.href + encodeUrl(url.pathname.slice(basePath.length + 1) + query)
    const parsed = parseRequest(Buffer.from(line))
    if (parsed instanceof Refusal)
      return respond(statusPage(parsed.status, parsed.reason, links, false))

    links = new Links(new URL(requestUrl({ ...parsed, rawQuery: undefined })), basePath)
    if (await robots.forbid(links.page, query)) {
      return respond(
        onlyInGemini(
          403,
          'This page is not on the web',
          'The robots.txt of its capsule says so.',
          links,
        ),
      )
    }
    const isPost = request.method === 'POST'
    const input = isPost ? await inputOf(request) : undefined
    if (isPost && input === undefined) return respond(notice(413, 'The answer is too long'))

    const timeUp = new AbortController()
    const timer = setTimeout(() => timeUp.abort(), timerDelay(handlerTimeout))
    // Never loopback by default, since an app may trust that.
    const remoteAddress = plainAddress(addressOf(request, info) ?? '0.0.0.0')
    const signal = AbortSignal.any([request.signal, timeUp.signal])
    const response = await app
      .request(line, { input, remoteAddress, signal })
      .catch(() => undefined)
    clearTimeout(timer)
    if (!response) return respond(notice(504, 'The capsule gave no answer in time'))
    if (!response.ok) return respond(statusPage(response.status, response.meta, links, isPost))
    const isDevError = options.devScript !== undefined && response.meta.endsWith('; error=true')
    return successOf(response, links, frame, isDevError ? 500 : 200)
  }

  return async (request: Request, info?: unknown): Promise<Response> => {
    const response = await answer(request, info)
    if (request.method !== 'HEAD') return response
    await response.body?.cancel()
    return new Response(null, response)
  }
}

function hostChooser(patterns: string[]): (asked: string) => string {
  const served = new Map(patterns.map((pattern) => [pattern, true]))
  const first = patterns.find((pattern) => !pattern.includes('*')) ?? 'localhost'
  return (asked) => {
    const host = normalizeHost(asked)
    return host !== undefined && findByHost(served, host) ? host : first
  }
}

async function inputOf({ body }: Request): Promise<string | undefined> {
  const chunks: Uint8Array[] = []
  let size = 0
  for await (const chunk of body ?? []) {
    size += chunk.length
    if (size > MAX_FORM_BYTES) return undefined
    chunks.push(chunk)
  }
  return new URLSearchParams(Buffer.concat(chunks).toString()).get('input') ?? ''
}

interface RuntimeInfo {
  incoming?: { socket?: { remoteAddress?: string } }
  requestIP?(request: Request): { address: string } | null
  remoteAddr?: { hostname?: string }
}

/** The second argument of a fetch handler in Hono's Node server, Bun and Deno. */
function reportedAddress(request: Request, info: unknown): string | undefined {
  const from = info as RuntimeInfo | undefined
  return (
    from?.incoming?.socket?.remoteAddress ??
    from?.requestIP?.(request)?.address ??
    from?.remoteAddr?.hostname
  )
}
