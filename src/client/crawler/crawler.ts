import type { GeminiResponse } from '../../app/replies/response.ts'
import { MAX_ROBOTS_BYTES } from '../../protocol/robots-txt.ts'
import { warnOfUnknownOptions } from '../../warnings/options.ts'
import type { RequestOptions } from '../options.ts'
import { checkUrl, followRedirects } from '../request.ts'
import { RequestError } from '../request-error.ts'
import { transact } from '../transaction.ts'
import type { NetworkOptions } from './connect.ts'
import { CrawlRefusal } from './crawl-refusal.ts'
import { type Deadline, withDeadline } from './deadline.ts'
import { Pacer } from './pacer.ts'
import { RobotsCache } from './robots.ts'

/** How often one URL is asked for, if each answer is 44. */
const MAX_TRIES = 3

export interface CrawlerOptions
  extends NetworkOptions,
    Pick<RequestOptions, 'knownHosts' | 'allowUncleanClose'> {
  /** The agents in robots.txt whose rules it obeys, besides `*`. `indexer` by default. */
  agent?: string | readonly string[] | undefined
  /** Milliseconds between two requests to one host. 1,000 by default. */
  delay?: number | undefined
  /** Milliseconds for a whole request, with its waits, its redirects and its body. A minute by default. */
  deadline?: number | undefined
  /** The largest body to accept, in bytes. 10 MiB by default. */
  maxSize?: number | undefined
}

export interface Crawler {
  /** Gives a response that has been read to its end. */
  request(
    url: string | URL,
    options?: { signal?: AbortSignal | undefined },
  ): Promise<GeminiResponse>
}

/**
 * A client for URLs that come from visitors. It obeys robots.txt and 44, paces each host, and stays on the public internet.
 *
 * @example
 * const bot = crawler()
 * const feed = await readFeed(await bot.request(c.input))
 */
export function crawler(options: CrawlerOptions = {}): Crawler {
  const manners = [
    'agent',
    'delay',
    'deadline',
    'maxSize',
    'knownHosts',
    'allowUncleanClose',
  ] as const
  warnOfUnknownOptions('crawler', options, [...manners, 'allowPrivate', 'resolve', 'connect'])
  const {
    agent = 'indexer',
    delay = 1000,
    deadline: milliseconds = 60_000,
    maxSize = 10 * 1024 * 1024,
  } = options
  for (const [name, value] of Object.entries({ delay, deadline: milliseconds, maxSize }))
    if (typeof value !== 'number' || !(value >= 0))
      throw new RangeError(
        `A crawler's ${name} must be a number of 0 or more, not ${JSON.stringify(value)}`,
      )
  const pacer = new Pacer(delay)
  const robots = new RobotsCache([agent].flat(), fetchRobotsTxt)

  async function ask(url: URL, deadline: Deadline, limit: number): Promise<GeminiResponse> {
    const { signal } = deadline
    // Loaded on first use, since most users of the client make no crawler.
    const { connectTo } = await import('./connect.ts')
    for (let tries = 0; tries < MAX_TRIES; tries++) {
      await pacer.waitForTurn(url.hostname, deadline)
      const response = await transact(url, {
        signal,
        maxSize: limit,
        timeout: Number.POSITIVE_INFINITY,
        knownHosts: options.knownHosts,
        allowUncleanClose: options.allowUncleanClose,
        // Nobody is there to approve the new key of each capsule whose certificate runs out.
        onExpiredKey() {},
        connect: (host, port) => connectTo(host, port, options, signal),
      })
      if (response.status !== 44) return response.bytes().then(() => response)
      pacer.pause(url.hostname, response.meta)
    }
    throw new CrawlRefusal(
      'SLOW_DOWN',
      `${url.hostname} has answered 44 ${MAX_TRIES} times in a row`,
    )
  }

  /** Several requests may wait for it, so it has a deadline of its own. */
  function fetchRobotsTxt(url: URL): Promise<GeminiResponse | undefined> {
    return withDeadline({ url, milliseconds }, (deadline) =>
      follow(url, (hop) => ask(hop, deadline, MAX_ROBOTS_BYTES)),
    ).catch((error) => {
      if (error.code === 'TOO_MANY_REDIRECTS') return undefined
      if (error.code !== 'TOO_LARGE') throw error
      throw new CrawlRefusal(
        'ROBOTS_TXT',
        `The robots.txt of ${url.host} is over ${MAX_ROBOTS_BYTES} bytes`,
      )
    })
  }

  return {
    async request(text, { signal } = {}) {
      const url = checkUrl(text)
      if (url.protocol !== 'gemini:')
        throw new RequestError('BAD_URL', 'A crawler asks only for gemini:// URLs')
      return withDeadline({ url, milliseconds, signal }, (deadline) =>
        follow(url, async (hop) => {
          await robots.check(hop, deadline.signal)
          return ask(hop, deadline, maxSize)
        }),
      )
    },
  }
}

async function follow(
  url: URL,
  ask: (hop: URL) => Promise<GeminiResponse>,
): Promise<GeminiResponse> {
  return followRedirects(await ask(url), (target) => ask(checkUrl(target)))
}
