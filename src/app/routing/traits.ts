import type { Pattern } from '../../protocol/pattern.ts'
import type { Reply } from '../replies/reply.ts'
import type { AnyContext, Handler } from '../types.ts'

/**
 * What a built-in middleware does to a request that is not for it to answer.
 *
 * - `helper`: it lets every request by.
 * - `limit`: it may slow a visitor down or refuse an upload's size, but keeps no page from anyone.
 * - `check`: it may refuse, and changes nothing, so it can be asked about a page that nobody is opening.
 * - `guard`: it may refuse, and asking it has effects.
 * - `moves`: it redirects paths, or marks them gone.
 */
export type Role = 'helper' | 'limit' | 'check' | 'guard' | 'moves'

/** A site's name, and the file at its root that is its icon. */
export interface SiteAbout {
  name: string | undefined
  icon: { name: string; emoji?: string } | undefined
  /** What it was made from. */
  dependencies: { readonly areCurrent: boolean }
}

/** One address of a served folder. */
export interface PublicAddress {
  url: string
  /** A `part` is a header or a footer. */
  kind: 'file' | 'part' | 'list' | 'feed' | 'search' | 'redirect'
  /** The file's path within the folder. */
  file?: string
  /** Where a redirect leads. */
  to?: string | undefined
}

/** What can be known of a handler without calling it. A program's own handlers tell nothing. */
export interface Traits {
  /** What `propus routes` calls a handler that is made for mounting. */
  description?: string
  /** The folder whose pages it serves. */
  folder?: string | undefined
  /** It answers `search` at its mount, and `atom.xml` beside a list of posts. */
  hasSearch?: boolean | undefined
  hasFeeds?: boolean | undefined
  /** Tells of the site that it serves, for a request for its front page. It runs no middleware. */
  about?(c: AnyContext): Promise<SiteAbout | undefined>
  /** All that its folder may answer when it is served at `path`. The app's own rules are not asked. */
  addresses?(path: string): Promise<PublicAddress[]>
  /** Whether its folder would serve a file at this real path on the disk. */
  wouldServe?(path: string): Promise<boolean>
  /** Each of its sites is a user's own, and no part of the site around it. */
  servesUsers?: boolean
  /** Titan requests reach a mounted handler only if it sets this. */
  takesUploads?: boolean
  /** It does nothing to a request that is not an upload. */
  isForUploads?: boolean
  /** The handlers that it runs for each upload. */
  onUploads?: readonly Handler[]
  /** It lets by no request whose path a link elsewhere could have known. */
  hasSecretPath?: boolean
  role?: Role | undefined
  /** What it says of a visitor is the same for every page. */
  ignoresPath?: boolean
  /** The handlers that it runs on some condition. */
  wraps?: readonly Handler[]
  /** The redirect or 52 that it has for a path, which begins at `offset`. */
  moveOf?(path: string, offset: number): Reply | undefined
  /** The patterns that it redirects. */
  redirected?: readonly Pattern[]
  /** Whether it has anything at or below these segments. `params` are those of its mount. */
  has?(names: string[], params: Record<string, string | undefined>): Promise<boolean>
}

export function withTraits<H extends object>(traits: Traits, handler: H): H {
  return Object.assign(handler, traits)
}

export function traitsOf(handler: Handler): Traits {
  return handler as Traits
}

export function roleOf(handler: Handler): Role | undefined {
  return traitsOf(handler).role
}

/** Whether it is a built-in middleware that may refuse a visitor. */
export function isGuard(handler: Handler): boolean {
  return roleOf(handler) === 'check' || roleOf(handler) === 'guard'
}

/** These handlers, each followed by those that it wraps. */
export function unwrap(handlers: readonly Handler[]): Handler[] {
  return handlers.flatMap((handler) => [handler, ...unwrap(traitsOf(handler).wraps ?? [])])
}

export function nameOf(handler: Handler): string {
  return traitsOf(handler).description ?? (handler.name || 'handler')
}
