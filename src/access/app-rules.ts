import { frameOf, matchRoutes, type RouteMatch } from '../app/routing/match-routes.ts'
import { isGuard, roleOf, traitsOf, unwrap } from '../app/routing/traits.ts'
import { type AppFrame, outermost } from '../app/scope.ts'
import type { AnyContext, Handler } from '../app/types.ts'
import type { Pause } from '../site/views.ts'
import type { Address } from './addresses.ts'
import { sourceOf } from './serving.ts'

/** Handlers that stand on one of a page's names. */
export interface Rule {
  match: RouteMatch
  handlers: Handler[]
  /** The rule stands on another mount than the one that the request came by. */
  isElsewhere?: boolean
}

/** What stands between a visitor and an upload, in a form that can be put to a request which is none. */
export interface UploadRules {
  guards: Rule[]
  /** One of them looks at the upload itself, as for its token. */
  needsUpload: boolean
  /** There is a program's own middleware too, which may refuse uploads alone. */
  hasUnknown: boolean
}

/** Finds the rules of an app that stand on a page's names, for one request. */
export class AppRules {
  readonly #app: AppFrame
  readonly #host: string
  readonly #path: string
  readonly #isUpload: boolean
  /** The middleware that the request has been through on its own way. */
  readonly #passed: Rule[] = []

  constructor(c: AnyContext) {
    const { host, path, upload } = c.exchange.request
    this.#app = frameOf(outermost(c.scope))
    this.#host = host
    this.#path = path
    this.#isUpload = upload !== undefined
    for (const match of this.#matches(path, upload ? 'uploads' : 'reads')) {
      const isLast = match.origin === c.origin
      this.#passed.push({ match, handlers: middlewareAt(match, isLast) })
      if (isLast) break
    }
  }

  /** The middleware that the request has yet to pass, and the redirects that name the page. */
  async on(addresses: Address[], pause: Pause): Promise<{ guards: Rule[]; moves: Rule[] }> {
    const guards: Rule[] = []
    const moves: Rule[] = []
    for (const [path, origins] of originsByPath(addresses)) {
      if (addresses.length > 1) await pause()
      const added: Rule[] = []
      for (const { match, isLast, isInForce } of this.#matchesUpToPage(path, origins)) {
        const isElsewhere = !origins.has(undefined)
        const guard = { match, isElsewhere, handlers: isInForce ? middlewareAt(match, isLast) : [] }
        const isKnown = [...this.#passed, ...guards, ...added].some((other) =>
          isSameRule(guard, other),
        )
        if (guard.handlers.length > 0 && !isKnown) added.push(guard)
        const handlers = movesAt(match)
        if (handlers.length > 0) moves.push({ match, handlers })
      }
      // A log or a layout from elsewhere matters only to a guard that comes with it.
      const mayRefuse = added.some(({ handlers }) =>
        handlers.some((each) => roleOf(each) !== 'helper'),
      )
      if (mayRefuse) guards.push(...added)
    }
    // A redirect may carry the path over, and should keep the spelling that was asked for.
    const differs = ({ match }: Rule) =>
      Number(lastSegmentOf(match.path) !== lastSegmentOf(this.#path))
    return { guards, moves: moves.sort((a, b) => differs(a) - differs(b)) }
  }

  onUploads(addresses: Address[]): UploadRules {
    const rules: UploadRules = { guards: [], needsUpload: false, hasUnknown: false }
    for (const [path, origins] of originsByPath(addresses)) {
      for (const match of this.#matches(path, 'uploads')) {
        const isLast = origins.has(match.origin)
        const own = middlewareAt(match, isLast)
        const handlers = own.flatMap((handler) => traitsOf(handler).onUploads ?? handler)
        const inner = unwrap(handlers)
        rules.needsUpload ||= inner.some((handler) => traitsOf(handler).isForUploads)
        // A condition is a program's own too.
        rules.hasUnknown ||= inner.some((handler) => !roleOf(handler) || traitsOf(handler).wraps)
        rules.hasUnknown ||=
          match.origin.kind !== 'use' && !isLast && !match.origin.app && own.length === 0
        // A read has been through the rest already.
        const isNew = (handler: Handler) => !own.includes(handler) || match.origin.kind === 'titan'
        rules.guards.push({ match, handlers: handlers.filter(isNew).filter(isGuard) })
        if (isLast) break
      }
    }
    return rules
  }

  /** The first redirect or 52 that a reader of this path would come to. */
  moveOf(path: string): Rule | undefined {
    const rules = [...this.#matches(path, 'reads')].map((match) => ({
      match,
      handlers: movesAt(match),
    }))
    return rules.find(({ handlers }) => handlers.length > 0)
  }

  /** The matches of a request for `path`, up to the first of the `origins` that serve the page there. */
  #matchesUpToPage(path: string, origins: Set<unknown>) {
    const upToPage = (router: 'reads' | 'uploads') => {
      const matches: { match: RouteMatch; isLast: boolean; isInForce: boolean }[] = []
      for (const match of this.#matches(path, router)) {
        const isLast = origins.has(match.origin)
        // A guard on a `get` route is for reading alone.
        matches.push({ match, isLast, isInForce: !(this.#isUpload && match.origin.kind === 'get') })
        if (isLast) break
      }
      return matches
    }
    const reads = upToPage('reads')
    // A folder on a route is not served at the paths that the route does not match.
    if (!reads.at(-1)?.isLast && !origins.has(undefined)) return []
    return this.#isUpload ? [...reads, ...upToPage('uploads')] : reads
  }

  #matches(path: string, router: 'reads' | 'uploads'): Generator<RouteMatch> {
    return matchRoutes(this.#app, { host: this.#host, path, router })
  }
}

function lastSegmentOf(path: string): string {
  return path.slice(path.lastIndexOf('/'))
}

function originsByPath(addresses: Address[]): Map<string, Set<unknown>> {
  const byPath = new Map<string, Set<unknown>>()
  for (const { mount, spellings } of addresses) {
    // The mount that the request came by surely serves the page, however it was added.
    const origins = mount === addresses[0]?.mount ? [mount.origin, undefined] : [mount.origin]
    for (const path of spellings)
      byPath.set(path, new Set([...(byPath.get(path) ?? []), ...origins]))
  }
  return byPath
}

/** The middleware of a match: its handlers, less any redirect and the handler that gives the page. */
function middlewareAt({ origin }: RouteMatch, servesPage: boolean): Handler[] {
  const isBuiltIn = origin.handlers.every(roleOf)
  const handlers = origin.handlers.filter(
    (handler) => roleOf(handler) !== 'moves' && !unwrap([handler]).some(sourceOf),
  )
  if (origin.kind === 'use' || origin.app || isBuiltIn) return handlers
  if (origin.kind === 'mount')
    return handlers.filter((handler) => handler !== origin.handlers.at(-1))
  return servesPage ? handlers.filter(isGuard) : []
}

function movesAt({ origin, path, offset }: RouteMatch): Handler[] {
  return origin.handlers.filter((handler) =>
    unwrap([handler]).some((inner) => traitsOf(inner).moveOf?.(path, offset)),
  )
}

/** Rules with the same handlers, state and parameters give the same answer, so only one of them is run. */
function isSameRule(one: Rule, other: Rule): boolean {
  const paramsOf = ({ match }: Rule) => JSON.stringify([match.frame.params, match.params])
  return (
    one.handlers.length === other.handlers.length &&
    one.handlers.every((handler, at) => handler === other.handlers[at]) &&
    one.match.frame.state === other.match.frame.state &&
    paramsOf(one) === paramsOf(other)
  )
}
