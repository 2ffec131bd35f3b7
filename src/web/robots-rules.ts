import { LRUCache } from 'lru-cache'
import { environmentOf } from '../app/environment.ts'
import { isStream, toBytes } from '../app/replies/body.ts'
import { Reply } from '../app/replies/reply.ts'
import type { GeminiResponse } from '../app/replies/response.ts'
import type { AnyApp } from '../app/routing/group.ts'
import type { Answer } from '../app/self-call.ts'
import { followRedirects } from '../client/request.ts'
import { messageOf, printable } from '../protocol/printable.ts'
import { MAX_ROBOTS_BYTES } from '../protocol/robots-txt.ts'
import { statusClass } from '../protocol/status.ts'
import { MirrorRobotsTxt } from './robots-txt.ts'
import type { Visit } from './website.ts'

const MAX_AGE_MS = 1000
const MAX_HOSTS = 1000
const TIMEOUT_MS = 5000
/** The rules are asked for by nobody in particular. */
export const NOBODY = '0.0.0.0'

/** Each capsule's robots.txt, as it was a moment ago. */
export class RobotsRules {
  readonly #byOrigin: LRUCache<string, MirrorRobotsTxt | 'unreadable'>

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
            : new MirrorRobotsTxt(text)
        } catch (error) {
          const why = `${url} cannot be read, so the web mirror shows no page: ${messageOf(error)}`
          if (lastKnown !== 'unreadable') environmentOf(app).log(printable(why))
          return 'unreadable'
        }
      },
    })
  }

  async of(page: URL): Promise<MirrorRobotsTxt | 'unreadable'> {
    const url = `gemini://${page.host}/robots.txt`
    return (
      this.#byOrigin.get(url, { noDeleteOnStaleGet: true }) ??
      (await this.#byOrigin.fetch(url)) ??
      'unreadable'
    )
  }
}

/** On the web, robots.txt is also where search engines learn of the sitemap. */
export function withSitemap(answer: Answer, { web, links, around }: Visit): Answer {
  const { status, meta, body = '' } = answer.reply
  const isText = status === 51 || (status === 20 && /^text\/plain/i.test(meta))
  if (!around.hasSitemap || !isText || isStream(body)) return answer
  const own = Buffer.from(toBytes(body))
  if (/^sitemap[ \t]*:/im.test(own.toString())) return answer
  const line = `${own.length > 0 ? '\n' : ''}Sitemap: ${web.url.origin}${links.hrefOf('/sitemap.xml')}\n`
  const whole = Buffer.concat([own, Buffer.from(line)])
  return { ...answer, reply: new Reply(20, status === 20 ? meta : 'text/plain', whole) }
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
