import type { Answer } from '../../app/self-call.ts'
import type { Request } from '../../protocol/request.ts'
import type { MapLinks } from '../links/map-links.ts'

/** The app's answer for one address. */
export interface Asked {
  answer: Pick<Answer, 'reply' | 'body' | 'cancel'>
  /** Whether a served folder gave it, and no handler of the app's own. */
  isFromFolder: boolean
  /** What a reader gets of a page or a feed, given the whole of the reply's body. */
  show(body: Buffer): Promise<Buffer>
}

/** What differs between a build for Gemini and one for the web. */
export interface Format {
  /** That of a page's file, with its dot. */
  extension: string
  /** The addresses that are asked for though nothing links to them. */
  entryPoints: readonly string[]
  /** The name for a file that is no page. */
  plainName(name: string): string
  mapPageLinks: MapLinks
  /** Gives nothing if the app has no answer in time. */
  ask(request: Request): Promise<Asked | undefined>
  /** The page that stands in for a redirect. */
  redirectPage(url: string, isLocal: boolean): string
}

export const MOVED = 'This page has moved'
export const ANSWER_TIMEOUT_MS = 30_000
