import { authority } from '../protocol/host.ts'
import { pathToUrl } from '../protocol/path.ts'
import { Refusal } from '../protocol/refusal.ts'
import { parseRequest } from '../protocol/request.ts'
import { resolveUrl } from '../protocol/request-line.ts'

/** The normal path that a link on the page at `from` leads to, if it stays on this host. */
export function localPathOf(
  link: string,
  from: string,
  { host = 'localhost', port }: { host?: string; port?: number } = {},
): string | undefined {
  try {
    const url = resolveUrl(link, `gemini://${authority(host, port)}${pathToUrl(from)}`)
    const request = parseRequest(Buffer.from(url.href))
    return request instanceof Refusal || request.host !== host ? undefined : request.path
  } catch {
    return undefined
  }
}
