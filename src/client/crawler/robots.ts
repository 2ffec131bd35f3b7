import { LRUCache } from 'lru-cache'
import type { GeminiResponse } from '../../app/replies/response.ts'
import { DEFAULT_PORT } from '../../protocol/host.ts'
import { messageOf, printable } from '../../protocol/printable.ts'
import { RobotsTxt } from '../../protocol/robots-txt.ts'
import { statusClass } from '../../protocol/status.ts'
import { untilAborted } from '../../protocol/timers.ts'
import { CrawlRefusal } from './crawl-refusal.ts'

const KEPT = { ms: 60 * 60 * 1000, characters: 4 * 1024 * 1024 }

/** The robots.txt of each server that a crawler has asked lately. */
export class RobotsCache {
  readonly #byServer: LRUCache<string, RobotsTxt>

  /** `fetch` gives nothing for redirects without end, as some capsules answer every unknown path. */
  constructor(agents: string[], fetch: (url: URL) => Promise<GeminiResponse | undefined>) {
    this.#byServer = new LRUCache({
      ttl: KEPT.ms,
      maxSize: KEPT.characters,
      ignoreFetchAbort: true,
      async fetchMethod(server, _, { options }) {
        const response = await fetch(new URL(`gemini://${server}/robots.txt`))
        const unreadable = (why: string) =>
          new CrawlRefusal(
            'ROBOTS_TXT',
            printable(`The robots.txt of ${server} cannot be read: ${why}`),
          )
        if (response && statusClass(response.status) === 4)
          throw unreadable(`it answers ${response.status} ${response.meta}`)
        try {
          const text = response?.ok ? await response.text() : ''
          options.size = 256 + text.length
          return new RobotsTxt(text, agents)
        } catch (error) {
          throw unreadable(messageOf(error))
        }
      },
    })
  }

  /** Throws unless the page may be asked for. Rules that cannot be read keep the crawler out. */
  async check(url: URL, signal: AbortSignal): Promise<void> {
    const server = Number(url.port) === DEFAULT_PORT ? url.hostname : url.host
    const rules = await untilAborted(signal, this.#byServer.forceFetch(server))
    // Many servers take "//a" for "/a".
    const paths = [url.pathname, url.pathname.replace(/\/+/g, '/')]
    const isForbidden = paths.some((path) => rules.forbidsUrl(path + url.search))
    if (url.pathname === '/robots.txt' || !isForbidden) return
    throw new CrawlRefusal(
      'ROBOTS_TXT',
      `The robots.txt of ${url.host} keeps crawlers out of ${url.pathname}`,
    )
  }
}
