import { environmentOf } from '../app/environment.ts'
import type { PageFilter } from '../app/exchange.ts'
import { startUnserved } from '../app/life/unserved.ts'
import { Reply } from '../app/replies/reply.ts'
import type { AnyApp } from '../app/routing/group.ts'
import { plainAddress } from '../protocol/address.ts'
import { authority, findByHost, hostPattern, normalizeHost } from '../protocol/host.ts'
import { Refusal } from '../protocol/refusal.ts'
import { MAX_URL_BYTES, parseRequest, requestUrl } from '../protocol/request.ts'
import { timerDelay } from '../protocol/timers.ts'
import { encodeComponent, encodeUrl } from '../protocol/url-encoding.ts'
import { warnOfUnknownOptions } from '../warnings/options.ts'
import { Links } from './links.ts'
import { offersOf } from './offers.ts'
import { type OwnPage, PageShell } from './page-shell.ts'
import { RobotsRules } from './robots-rules.ts'
import type { RobotsTxt } from './robots-txt.ts'
import { notice, onlyInGemini, prompt, statusPage } from './status-pages.ts'
import { STYLESHEET } from './stylesheet.ts'
import { successOf } from './success.ts'

/** Far more than the 1024 bytes of URL that an answer has to fit in. */
const MAX_FORM_BYTES = 256 * 1024
const KEPT_OFF = new Reply(50, 'This page is not on the web')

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
  const { devScript, ...documented } = options
  warnOfUnknownOptions('mirror', documented, [
    'hostname',
    'port',
    'basePath',
    'stylesheet',
    'handlerTimeout',
    'addressOf',
  ])
  const {
    port,
    stylesheet = STYLESHEET,
    handlerTimeout = 30_000,
    addressOf = reportedAddress,
  } = options
  const basePath = options.basePath?.replace(/\/$/, '') ?? ''
  const hostFor = hostChooser([options.hostname ?? '*'].flat().map(hostPattern))
  const shell = new PageShell(stylesheet, devScript)
  const robots = new RobotsRules(app)
  const offersAt = offersOf(app.table)

  async function answer(request: Request, info: unknown): Promise<Response> {
    const url = new URL(request.url)
    const root = new URL(`gemini://${authority(hostFor(url.hostname), port)}/`)
    let links = new Links(root, basePath)
    const respond = (page: OwnPage) => shell.respond(links, page)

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
    await startUnserved(app, environmentOf(app))
    const rules = await robots.of(links.page)
    if (rules === 'unreadable')
      return respond(notice(503, 'The robots.txt of this capsule cannot be read'))
    const keptOff = onlyInGemini(
      403,
      KEPT_OFF.meta,
      'The robots.txt of its capsule says so.',
      links,
    )
    if (rules.forbidsUrl(links.page.pathname + query)) return respond(keptOff)
    const isPost = request.method === 'POST'
    const input = isPost ? await inputOf(request) : undefined
    if (isPost && input === undefined) return respond(notice(413, 'The answer is too long'))

    const room = input === undefined ? undefined : roomFor(input, links.page)
    const tooLong = input !== undefined && room !== undefined ? { text: input, room } : undefined

    const timeUp = new AbortController()
    const timer = setTimeout(() => timeUp.abort(), timerDelay(handlerTimeout))
    // Never loopback by default, since an app may trust that.
    const remoteAddress = plainAddress(addressOf(request, info) ?? '0.0.0.0')
    const signal = AbortSignal.any([request.signal, timeUp.signal])
    const response = await app
      .request(tooLong ? links.page : line, {
        input: tooLong ? undefined : input,
        remoteAddress,
        signal,
        pageFilter: pageFilterOf(rules),
      })
      .catch(() => undefined)
    clearTimeout(timer)
    if (!response) return respond(notice(504, 'The capsule gave no answer in time'))
    if (response.status === KEPT_OFF.status && response.meta === KEPT_OFF.meta)
      return respond(keptOff)
    if (tooLong) {
      response.cancel()
      return respond(
        prompt(
          response.status === 11,
          response.status < 20 ? response.meta : 'Your answer',
          links,
          tooLong,
        ),
      )
    }
    if (!response.ok) return respond(statusPage(response.status, response.meta, links, isPost))
    const isDevError = devScript !== undefined && response.meta.endsWith('; error=true')
    return successOf(
      response,
      request,
      { links, shell, offers: offersAt(links.page), origin: url.origin },
      isDevError ? 500 : 200,
    )
  }

  return async (request: Request, info?: unknown): Promise<Response> => {
    const response = await answer(request, info)
    if (request.method !== 'HEAD') return response
    await response.body?.cancel()
    return new Response(null, response)
  }
}

/** Holds a page that is read from the disk to the rules under all its names. */
function pageFilterOf(rules: RobotsTxt): PageFilter {
  return {
    id: rules.id,
    refusalOf: (addresses) =>
      addresses.some((spellings) => rules.forbidsAddress(spellings)) ? KEPT_OFF : undefined,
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

/** How many characters of an answer fit in the page's URL, unless all do. */
function roomFor(input: string, page: URL): number | undefined {
  let size = `${page.href}?`.length
  let count = 0
  for (const character of input) {
    size += encodeComponent(character).length
    if (size > MAX_URL_BYTES) return count
    count++
  }
  return undefined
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
