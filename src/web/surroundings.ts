import { domainToUnicode } from 'node:url'
import { LRUCache } from 'lru-cache'
import { callerOf } from '../app/app-call.ts'
import { contextOf } from '../app/context.ts'
import { environmentOf } from '../app/environment.ts'
import { Exchange, type RememberedReply } from '../app/exchange.ts'
import type { AnyApp } from '../app/routing/group.ts'
import { frameOf, matchRoutes, type RouteMatch } from '../app/routing/match-routes.ts'
import { type Role, roleOf, type SiteAbout, type Traits, traitsOf } from '../app/routing/traits.ts'
import type { AppFrame, Scope } from '../app/scope.ts'
import type { Handler } from '../app/types.ts'
import { pathToUrl } from '../protocol/path.ts'
import type { Request } from '../protocol/request.ts'
import { within } from '../protocol/timers.ts'
import { NOBODY } from './robots-rules.ts'
import type { MirrorRobotsTxt } from './robots-txt.ts'

/** A site's name and icon are looked for again after a change, and after this time. A page goes without them, rather than wait for a large site's index. */
const ABOUT = { maxAgeMs: 1000, waitMs: 500, maxSites: 1000 }
/** Middleware with these roles gives every reader the same page, if it gives one at all. */
const IMPARTIAL: (Role | undefined)[] = ['helper', 'limit', 'moves']

/** What the folders around a page offer besides that page. All addresses are paths. */
export interface Surroundings {
  /** The host's own name, if the request came by an alias. */
  host: string
  /** The site's name, and its front page. */
  name: string
  home: string
  icon: { url: string; emoji?: string | undefined } | undefined
  search: string | undefined
  hasFeeds: boolean
  /** No Gemini server is known to have these pages, so they do not link to one. */
  isOnlyOnWeb?: boolean
  /** For robots.txt alone: whether search engines may have a sitemap at the host's root. */
  hasSitemap: boolean
  /** Whether any other reader would surely be given this reply too. */
  isPublic(remembered: RememberedReply): boolean
}

interface Folder {
  match: RouteMatch
  traits: Traits
}

/** Tells a page's surroundings from the app's routes, and runs none of its handlers. */
export class SurroundingsFinder {
  readonly #app: AnyApp
  readonly #abouts = new LRUCache<string, Promise<SiteAbout | undefined>>({
    max: ABOUT.maxSites,
    ttl: ABOUT.maxAgeMs,
    // An entry would keep its site's index in memory.
    ttlAutopurge: true,
  })

  constructor(app: AnyApp) {
    this.#app = app
  }

  /** The pages of a build must come out the same however busy the machine is. */
  get #waitMs(): number {
    return environmentOf(this.#app).isBuild ? Number.POSITIVE_INFINITY : ABOUT.waitMs
  }

  async of(request: Request, rules: MirrorRobotsTxt): Promise<Surroundings> {
    const matches = this.#matchesOf(request.host, request.path)
    const folders = matches.flatMap((match) =>
      match.origin.handlers
        .map(traitsOf)
        .filter(({ about }) => about && match.origin.kind === 'mount')
        .map((traits) => ({ match, traits })),
    )
    const users = folders.find(({ traits }) => traits.servesUsers)
    const isUsers =
      users !== undefined && (await this.#aboutOf(users, request, rules)) !== undefined
    const own = isUsers ? [users] : folders.filter(({ match }) => match.offset === 0)
    const abouts: (SiteAbout | undefined)[] = []
    for (const folder of own) abouts.push(await this.#aboutOf(folder, request, rules))

    const home = isUsers ? urlIn(users) : '/'
    const icon = abouts.find((about) => about?.icon)?.icon
    const searched = folders.find(({ traits }) => traits.hasSearch)
    const host = this.#app.table.aliases.get(request.host)?.[0] ?? request.host
    return {
      host,
      name: abouts[0]?.name ?? (isUsers ? `~${users.match.params.user}` : readable(host)),
      home,
      icon: icon && { url: home + icon.name, emoji: icon.emoji },
      search: searched && this.#searchOf(searched, request.host, rules),
      hasFeeds: folders.some(({ traits }) => traits.hasFeeds),
      hasSitemap:
        request.path === '/robots.txt' &&
        own.length > 0 &&
        !rules.forIndexers().refusalOf([['/sitemap.xml']]),
      isPublic: ({ hasRules, origin }) => !hasRules && isImpartialUpTo(origin, matches),
    }
  }

  /** The box puts its words in an address, so they must not go to a route of the app's own that has taken this path. */
  #searchOf(folder: Folder, host: string, rules: MirrorRobotsTxt): string | undefined {
    const { path, offset, origin: mount } = folder.match
    const first = this.#matchesOf(host, `${path.slice(0, offset)}/search`).find(
      ({ origin }) => origin === mount || (origin.kind === 'get' && !origin.handlers.every(roleOf)),
    )
    const url = `${urlIn(folder)}search`
    return first?.origin === mount && !rules.forbidsUrl(url) ? url : undefined
  }

  #matchesOf(host: string, path: string): RouteMatch[] {
    return [...matchRoutes(frameOf(this.#app), { host, path, router: 'reads' })]
  }

  async #aboutOf(
    folder: Folder,
    request: Request,
    rules: MirrorRobotsTxt,
  ): Promise<SiteAbout | undefined> {
    const { match, traits } = folder
    const key = `${rules.id} ${request.host} ${urlIn(folder)} ${traits.description}`
    const known = this.#abouts.get(key)
    const last = await known
    if (known && last?.dependencies.areCurrent !== false) return last
    // Another request may have begun to ask meanwhile.
    const newer = this.#abouts.get(key)
    if (newer && newer !== known) return newer
    const base = match.path.slice(0, match.offset)
    // The page itself will tell of a folder that cannot be read.
    const about = within(this.#waitMs, this.#ask(folder, base, request, rules)).catch(
      () => undefined,
    )
    this.#abouts.set(key, about)
    return about
  }

  /** The folder judges by its own rules. The middleware before it is not run, so any that might refuse counts as refusing. */
  async #ask({ match, traits }: Folder, base: string, request: Request, rules: MirrorRobotsTxt) {
    const { peer, environment, dispatch } = callerOf(this.#app, { remoteAddress: NOBODY })
    const exchange = new Exchange({ ...request, path: `${base}/` }, peer, environment)
    exchange.pageFilter = rules
    const scopeOf = (frame: AppFrame): Scope => ({
      ...frame,
      exchange,
      dispatch,
      parent: frame.parent && scopeOf(frame.parent),
    })
    const { frame, origin, params, offset } = match
    const about = await traits.about?.(contextOf(scopeOf(frame), origin, params, offset))
    const isOpen = (name: string) =>
      isImpartialUpTo(origin, this.#matchesOf(request.host, `${base}/${name}`))
    // That a user exists is a secret too, where their front page is.
    if (traits.servesUsers && (!isOpen('') || rules.forbidsUrl(`${pathToUrl(base)}/`)))
      return undefined
    return (
      about && {
        ...about,
        name: isOpen('') ? about.name : undefined,
        icon: about.icon && isOpen(about.icon.name) ? about.icon : undefined,
      }
    )
  }
}

function readable(host: string): string {
  return (host.includes('xn--') && domainToUnicode(host)) || host
}

function urlIn({ match }: Folder): string {
  return `${pathToUrl(match.path.slice(0, match.offset))}/`
}

function isImpartialUpTo(last: unknown, matches: RouteMatch[]): boolean {
  const count = matches.findIndex(({ origin }) => origin === last) + 1
  return (
    count > 0 && matches.slice(0, count).every(({ origin }) => origin.handlers.every(isImpartial))
  )
}

/** A handler that serves a folder passes on what it lacks, whoever asks. */
function isImpartial(handler: Handler): boolean {
  const { has, wraps, isForUploads } = traitsOf(handler)
  return isForUploads || (!wraps && (has !== undefined || IMPARTIAL.includes(roleOf(handler))))
}
