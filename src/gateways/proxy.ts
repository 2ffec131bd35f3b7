import { Reply } from '../app/replies/reply.ts'
import type { AnyContext, Handler } from '../app/types.ts'
import { knownHostsPath } from '../client/known-hosts.ts'
import type { RequestOptions } from '../client/options.ts'
import { request } from '../client/request.ts'
import { GeminiError } from '../protocol/gemini-error.ts'
import { knownStatus } from '../protocol/header.ts'
import { DEFAULT_PORT, normalizeHost } from '../protocol/host.ts'
import { formatMediaType } from '../protocol/media-type.ts'
import { pathToUrl } from '../protocol/path.ts'
import { messageOf } from '../protocol/printable.ts'
import { requestUrl } from '../protocol/request.ts'
import { resolveUrl } from '../protocol/request-line.ts'
import { statusClass } from '../protocol/status.ts'
import { editUrlOf } from '../protocol/titan.ts'
import { warnOfUnknownOptions } from '../warnings/options.ts'
import { mountable, type TitanOption } from './mountable.ts'

const UPSTREAM_FAILED = new Reply(43, 'The upstream server failed')

export interface ProxyOptions
  extends TitanOption,
    Pick<RequestOptions, 'identity' | 'knownHosts' | 'allowUncleanClose'> {
  /** The longest wait for the upstream's progress, in milliseconds. 10 s by default. */
  timeout?: number | undefined
  /** Asks the upstream for the visitor's own URL, rather than for one below `upstream`. */
  keepUrl?: boolean | undefined
}

/**
 * Passes requests to one other Gemini server. TLS cannot pass a visitor's identity on.
 *
 * @example
 * app.mount('/wiki', proxy('gemini://localhost:1966/'))
 */
export function proxy(upstream: string, options: ProxyOptions = {}): Handler {
  warnOfUnknownOptions(`proxy(${upstream})`, options, [
    'timeout',
    'keepUrl',
    'identity',
    'knownHosts',
    'allowUncleanClose',
    'titan',
  ])
  const { timeout = 10_000, keepUrl, identity, knownHosts, allowUncleanClose } = options
  if (!/^gemini:\/\/[^/?#@]+(\/[^?#]*)?$/.test(upstream)) {
    throw new TypeError(`An upstream is a URL such as gemini://localhost:1966/, not "${upstream}"`)
  }
  const url = resolveUrl(upstream)
  const base = url.href.replace(/\/$/, '')
  const via = {
    host: normalizeHost(url.hostname) as string,
    port: Number(url.port || DEFAULT_PORT),
  }

  return mountable(`proxy(${upstream})`, options, async (c) => {
    const { exchange, upload } = c
    const { path, rawQuery } = exchange.request
    const below =
      base + pathToUrl(path.slice(c.offset) || '/') + (rawQuery === undefined ? '' : `?${rawQuery}`)
    const target = keepUrl ? requestUrl(exchange.request, 'gemini') : below
    try {
      const response = await request(c.edit ? editUrlOf(target) : target, {
        ...{ via, timeout, identity, allowUncleanClose, follow: false, signal: c.signal },
        knownHosts: knownHosts ?? knownHostsPath(exchange.environment.dataDir),
        onExpiredKey: (message) => exchange.log(message),
        maxSize: Number.POSITIVE_INFINITY,
        ...(upload && {
          body: upload.stream,
          size: upload.size,
          mime: formatMediaType({ type: upload.mime, parameters: { charset: upload.charset } }),
          token: upload.token,
        }),
      })
      exchange.onFinish(() => response.cancel())
      if (keepUrl || statusClass(response.status) !== 3) return response.toReply()
      return new Reply(
        knownStatus(response.status),
        backBelowMount(resolveUrl(response.meta, response.url).href, base, c),
      )
    } catch (error) {
      if (error instanceof GeminiError) throw error
      if (!exchange.isAborted) exchange.log(`${upstream}: ${messageOf(error)}`)
      return UPSTREAM_FAILED
    }
  })
}

function backBelowMount(target: string, base: string, c: AnyContext): string {
  if (!target.startsWith(`${base}/`)) return target
  const mountPath = pathToUrl(c.exchange.request.path.slice(0, c.offset))
  return mountPath + target.slice(base.length).replace(/^\/+/, '/')
}
