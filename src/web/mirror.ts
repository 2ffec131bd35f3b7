import type { AnyApp } from '../app/routing/group.ts'
import { plainAddress } from '../protocol/address.ts'
import { warnOfUnknownOptions } from '../warnings/options.ts'
import type { WebResponse } from './messages.ts'
import { Website } from './website.ts'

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
}

/**
 * Serves an app as HTML, through a standard fetch handler. It calls that app in process, and no other.
 *
 * @example
 * Bun.serve({ port: 8080, fetch: mirror(app, { hostname: 'example.org' }) })
 */
export function mirror(app: AnyApp, options: MirrorOptions = {}) {
  warnOfUnknownOptions('mirror', options, [
    'hostname',
    'port',
    'basePath',
    'stylesheet',
    'handlerTimeout',
    'addressOf',
  ])
  const { addressOf = reportedAddress, ...settings } = options
  const website = new Website(app, settings)

  return async (request: Request, info?: unknown): Promise<Response> => {
    const { method, headers, body, signal } = request
    const response = await website.answer({
      method,
      url: new URL(request.url),
      header: (name) => headers.get(name) ?? undefined,
      body: body ?? undefined,
      // Never loopback by default, since an app may trust that.
      address: plainAddress(addressOf(request, info) ?? '0.0.0.0'),
      signal,
    })
    return new Response(fetchBodyOf(response), response)
  }
}

function fetchBodyOf({ body, release }: WebResponse): Uint8Array | ReadableStream | null {
  if (!body || body instanceof Uint8Array) {
    release?.()
    return body ?? null
  }
  const chunks = body[Symbol.asyncIterator]()
  const pull = async (controller: ReadableStreamDefaultController) => {
    const { done, value } = await chunks.next().catch((error) => {
      release?.()
      throw error
    })
    if (!done) return controller.enqueue(typeof value === 'string' ? Buffer.from(value) : value)
    release?.()
    controller.close()
  }
  const cancel = () => {
    release?.()
    chunks.return?.().catch(() => {})
  }
  return new ReadableStream({ pull, cancel }, { highWaterMark: 0 })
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
