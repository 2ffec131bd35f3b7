import type { IncomingMessage } from 'node:http'
import { isIP } from 'node:net'
import { plainAddress } from '../../protocol/address.ts'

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

/** Gives nothing for what no URL can stand for. */
export function urlOf(
  { url = '', headers }: IncomingMessage,
  isForwarded: boolean,
): URL | undefined {
  const scheme = isForwarded && headers['x-forwarded-proto'] === 'https' ? 'https' : 'http'
  const { host = 'localhost' } = headers
  const text = url.startsWith('/') && !/[/\\?#@]|^$/.test(host) ? `${scheme}://${host}${url}` : url
  return /^https?:\/\/[^/@]+\//.test(text) && URL.canParse(text) ? new URL(text) : undefined
}

/** Gives nothing for a method that fetch forbids. */
export function fetchRequestOf(
  incoming: IncomingMessage,
  url: URL,
  signal: AbortSignal,
): Request | undefined {
  const { method = 'GET' } = incoming
  const headers = Object.entries(incoming.headers).map(
    ([name, value]) => [name, `${value}`] as [string, string],
  )
  const body = method === 'GET' || method === 'HEAD' ? null : bodyOf(incoming)
  try {
    return new Request(url, { method, headers, body, signal, duplex: 'half' })
  } catch {
    return undefined
  }
}

/** A handler that stops reading must not close the connection, which its refusal has yet to take. */
function bodyOf(incoming: IncomingMessage): ReadableStream {
  const chunks = incoming.iterator({ destroyOnReturn: false })
  return new ReadableStream(
    {
      async pull(controller) {
        const { done, value } = await chunks.next()
        if (done) controller.close()
        else controller.enqueue(value)
      },
    },
    { highWaterMark: 0 },
  )
}
