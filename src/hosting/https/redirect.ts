import { authority, normalizeHost } from '../../protocol/host.ts'
import { textResponse, type WebHandler } from '../../web/messages.ts'
import type { WebCertificates } from './web-certificates.ts'

const CHALLENGE_PATH = '/.well-known/acme-challenge/'

export interface HttpsFront {
  certificates: WebCertificates
  port: number
  /** The capsule's host that answers for a name on the web. */
  hostFor(asked: string): string
}

/**
 * Answers an authority's challenges, and sends every other plain request to HTTPS. A host that has
 * no certificate yet is served as it is, since a redirect would lead nowhere.
 */
export function redirectingToHttps(handler: WebHandler, front: HttpsFront): WebHandler {
  const { certificates, port, hostFor } = front
  return async (request) => {
    const { url, method } = request
    if (url.protocol === 'https:') return handler(request)
    if (url.pathname.startsWith(CHALLENGE_PATH)) {
      const answer = await certificates.answerTo?.(url.pathname.slice(CHALLENGE_PATH.length))
      // The capsule may hold the challenge of a tool that renews the operator's own pair.
      return answer === undefined ? handler(request) : textResponse(200, answer)
    }
    const hosts = [normalizeHost(url.hostname), hostFor(url.hostname)]
    const host = hosts.find((each) => each !== undefined && certificates.covers(each))
    if (host === undefined) return handler(request)
    const { origin } = new URL(`https://${authority(host)}:${port}`)
    const location = origin + url.href.slice(url.origin.length)
    // Only a 308 makes a browser send its form again.
    return textResponse(method === 'POST' ? 308 : 301, `${location}\n`, { location })
  }
}
