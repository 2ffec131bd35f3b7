import { LRUCache } from 'lru-cache'
import { environmentOf } from '../app/environment.ts'
import type { GeminiResponse } from '../app/replies/response.ts'
import type { AnyApp } from '../app/routing/group.ts'
import { followRedirects } from '../client/request.ts'
import { messageOf, printable } from '../protocol/printable.ts'
import { statusClass } from '../protocol/status.ts'
import { MAX_ROBOTS_BYTES, RobotsTxt } from './robots-txt.ts'

const MAX_AGE_MS = 1000
const MAX_HOSTS = 1000
const TIMEOUT_MS = 5000
/** The rules are asked for by nobody in particular. */
const NOBODY = '0.0.0.0'
const NO_RULES = new RobotsTxt('')

/** Each capsule's robots.txt, as it was a moment ago. */
export class RobotsRules {
  readonly #byOrigin: LRUCache<string, RobotsTxt | 'unreadable'>

  constructor(app: AnyApp) {
    this.#byOrigin = new LRUCache({
      max: MAX_HOSTS,
      ttl: MAX_AGE_MS,
      ignoreFetchAbort: true,
      async fetchMethod(url, lastKnown) {
        try {
          const response = await fetchRules(app, url)
          // Being told to slow down does not mean that the rules have changed.
          if (response.status === 44 && lastKnown) return lastKnown
          const text = await textOf(response)
          return typeof lastKnown === 'object' && lastKnown.text === text
            ? lastKnown
            : new RobotsTxt(text)
        } catch (error) {
          const why = `${url} cannot be read, so the web mirror shows no page: ${messageOf(error)}`
          if (lastKnown !== 'unreadable') environmentOf(app).log(printable(why))
          return 'unreadable'
        }
      },
    })
  }

  async of(page: URL): Promise<RobotsTxt | 'unreadable'> {
    if (page.pathname === '/robots.txt') return NO_RULES
    return (await this.#byOrigin.fetch(new URL('/robots.txt', page).href)) ?? 'unreadable'
  }
}

async function fetchRules(app: AnyApp, url: string): Promise<GeminiResponse> {
  const options = { remoteAddress: NOBODY, signal: AbortSignal.timeout(TIMEOUT_MS) }
  const first = await app.request(url, options)
  const followWithinHost = async (target: URL) =>
    target.host === new URL(url).host ? app.request(target, options) : undefined
  // An app that redirects every path without end has no robots.txt.
  return followRedirects(first, followWithinHost).catch((error) =>
    error.code === 'TOO_MANY_REDIRECTS' ? first : Promise.reject(error),
  )
}

async function textOf(response: GeminiResponse): Promise<string> {
  if (statusClass(response.status) === 4)
    throw new Error(`it is ${response.status} ${response.meta}`)
  const chunks: Uint8Array[] = []
  let size = 0
  for await (const chunk of response.body) {
    chunks.push(chunk)
    size += chunk.length
    if (size > MAX_ROBOTS_BYTES)
      throw new Error(`it is over the limit of ${MAX_ROBOTS_BYTES} bytes`)
  }
  return new TextDecoder().decode(Buffer.concat(chunks))
}
