import { createRequire } from 'node:module'
import { LRUCache } from 'lru-cache'
import type { AnyApp } from '../app/routing/group.ts'

const MAX_AGE_MS = 1000
const MAX_HOSTS = 1000
const MAX_BYTES = 512 * 1024
const TIMEOUT_MS = 5000
/** The rules are asked for by nobody in particular, and matched on the path alone. */
const NOBODY = { origin: 'http://capsule', address: '0.0.0.0' }

interface Rules {
  isDisallowed(url: string, agent: string): boolean | undefined
}

const parseRobots: (url: string, text: string) => Rules = createRequire(import.meta.url)(
  'robots-parser',
)

/** What each capsule's robots.txt says to the `webproxy` agent. */
export class RobotsRules {
  readonly #byOrigin: LRUCache<string, Rules>

  constructor(app: AnyApp) {
    this.#byOrigin = new LRUCache({
      max: MAX_HOSTS,
      ttl: MAX_AGE_MS,
      ignoreFetchAbort: true,
      fetchMethod: async (url, lastKnown) => {
        const text = await fetchRules(app, url)
        // Being told to slow down does not mean that the rules are gone.
        return text === undefined && lastKnown
          ? lastKnown
          : parseRobots(`${NOBODY.origin}/robots.txt`, text ?? '')
      },
    })
  }

  async forbid(page: URL, query: string): Promise<boolean> {
    if (page.pathname === '/robots.txt') return false
    const rules = await this.#byOrigin.fetch(new URL('/robots.txt', page).href)
    return rules?.isDisallowed(NOBODY.origin + page.pathname + query, 'webproxy') === true
  }
}

async function fetchRules(app: AnyApp, url: string): Promise<string | undefined> {
  const chunks: Uint8Array[] = []
  let size = 0
  try {
    const response = await app.request(url, {
      remoteAddress: NOBODY.address,
      signal: AbortSignal.timeout(TIMEOUT_MS),
    })
    if (response.status >= 40 && response.status < 50) return undefined
    for await (const chunk of response.body) {
      chunks.push(chunk)
      size += chunk.length
      if (size > MAX_BYTES) break
    }
  } catch {
    return undefined
  }
  return Buffer.concat(chunks).toString()
}
