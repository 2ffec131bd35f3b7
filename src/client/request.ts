import type { GeminiResponse } from '../app/replies/response.ts'
import { DEFAULT_PORT, normalizeHost } from '../protocol/host.ts'
import { resolveUrl } from '../protocol/request-line.ts'
import { MAX_REDIRECTS, statusClass } from '../protocol/status.ts'
import type { RequestOptions } from './options.ts'
import { RequestError } from './request-error.ts'
import { transact } from './transaction.ts'

/**
 * Makes a Gemini request or, with a `body`, a Titan upload. It resolves once the header has come.
 *
 * @example
 * const page = await (await request('gemini://localhost/')).text()
 */
export async function request(
  url: string | URL,
  options: RequestOptions = {},
): Promise<GeminiResponse> {
  const first = checkUrl(url)
  const response = await transact(first, options)
  if (options.follow === false) return response

  let { identity } = options
  return followRedirects(response, (target) => {
    if (serverOf(target) !== serverOf(first)) identity = undefined
    const once = { input: undefined, body: undefined, token: undefined, trustNewKey: false }
    return transact(checkUrl(target), { ...options, ...once, identity })
  })
}

/** A redirect to another scheme is not followed, but given to the caller. */
export async function followRedirects<R extends GeminiResponse>(
  first: R,
  fetch: (target: URL) => Promise<R | undefined>,
): Promise<R> {
  let response = first
  for (let count = 0; statusClass(response.status) === 3; count++) {
    const target = targetOf(response)
    if (target.protocol !== 'gemini:') break
    if (count === MAX_REDIRECTS) {
      throw new RequestError('TOO_MANY_REDIRECTS', `Stopped after ${MAX_REDIRECTS} redirects`)
    }
    const next = await fetch(target)
    if (!next) break
    response = next
  }
  return response
}

function targetOf({ meta, url }: GeminiResponse): URL {
  try {
    return resolveUrl(meta, url)
  } catch (cause) {
    throw new RequestError('MALFORMED_HEADER', 'The server redirects to what is no URL', { cause })
  }
}

export function serverOf({ hostname, port }: URL): string {
  return `${hostname}:${port || DEFAULT_PORT}`
}

export function checkUrl(text: string | URL): URL {
  let url: URL | undefined
  try {
    url = resolveUrl(text)
  } catch {
    // Refused below. The text is left out of the error, since it may hold a token.
  }
  if (url && /^(gemini|titan):$/.test(url.protocol) && normalizeHost(url.hostname)) {
    if (!url.username && !url.password) return url
  }
  throw new RequestError('BAD_URL', 'The URL must be like gemini://host/path, without userinfo')
}
