import { authority } from '../protocol/host.ts'
import { isPlainPath, pathToUrl } from '../protocol/path.ts'
import { Refusal } from '../protocol/refusal.ts'
import { parseRequest } from '../protocol/request.ts'
import { resolveUrl } from '../protocol/request-line.ts'

/** With any host, this stays within the length that a request may have. */
const MAX_PLAIN_CHARACTERS = 700

/** The normal path that a link on the page at `from` leads to, if it stays on this host. */
export function localPathOf(
  link: string,
  from: string,
  { host = 'localhost', port }: { host?: string; port?: number } = {},
): string | undefined {
  // Most links are this plain, and parsing one as a URL takes far longer.
  if (isPlainPath(link) && link.length + from.length <= MAX_PLAIN_CHARACTERS && isPlainPath(from))
    return link.startsWith('/') ? link : from.slice(0, from.lastIndexOf('/') + 1) + link
  try {
    const url = resolveUrl(link, `gemini://${authority(host, port)}${pathToUrl(from)}`)
    const request = parseRequest(Buffer.from(url.href))
    return request instanceof Refusal || request.host !== host ? undefined : request.path
  } catch {
    return undefined
  }
}
