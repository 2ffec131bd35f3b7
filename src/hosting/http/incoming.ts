import type { IncomingMessage } from 'node:http'
import { isIP } from 'node:net'
import { plainAddress } from '../../protocol/address.ts'
import type { WebRequest } from '../../web/messages.ts'

/** Whose request it is. Each proxy adds its own peer at the end, and what stands before that is hearsay. */
export function readerOf(
  { headers }: IncomingMessage,
  peer: string,
  isProxy: (address: string) => boolean,
): string {
  let reader = peer
  for (const entry of `${headers['x-forwarded-for'] ?? ''}`.split(',').reverse()) {
    // Some proxies add the port.
    const address = plainAddress(entry.trim().replace(/^\[(.*)\](?::\d+)?$|^([\d.]+):\d+$/, '$1$2'))
    if (!isProxy(reader) || !isIP(address)) break
    reader = address
  }
  return reader
}

/** Gives nothing for what no URL can stand for, and for a request that names no host or two (RFC 9112, 3.2). */
export function urlOf(
  { url = '', headers, rawHeaders, httpVersion }: IncomingMessage,
  scheme: 'http' | 'https',
): URL | undefined {
  const hostCount = rawHeaders.filter((text, at) => at % 2 === 0 && /^host$/i.test(text)).length
  if (hostCount > 1 || (hostCount === 0 && httpVersion !== '1.0')) return undefined
  const { host = 'localhost' } = headers
  if (/[/\\?#@]|^$/.test(host)) return undefined
  // The scheme is that of the connection, whatever an absolute address says.
  const text = url.startsWith('/') ? `//${host}${url}` : url.replace(/^https?:/i, '')
  try {
    return /^\/\/[^/@?]+([/?]|$)/.test(text) ? new URL(`${scheme}:${text}`) : undefined
  } catch {
    return undefined
  }
}

export function webRequestOf(
  incoming: IncomingMessage,
  known: Pick<WebRequest, 'url' | 'address' | 'signal'>,
): WebRequest {
  const { method = 'GET', headers } = incoming
  // A handler that stops reading must not close the connection, which its refusal has yet to take.
  const body = method === 'POST' ? incoming.iterator({ destroyOnReturn: false }) : undefined
  return { ...known, method, header: (name) => headers[name]?.toString(), body }
}
