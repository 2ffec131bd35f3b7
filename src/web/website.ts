import { callerOf } from '../app/app-call.ts'
import { environmentOf } from '../app/environment.ts'
import { startUnserved } from '../app/life/unserved.ts'
import type { AnyApp } from '../app/routing/group.ts'
import { type Answer, send } from '../app/self-call.ts'
import { authority, findByHost, hostPattern, normalizeHost } from '../protocol/host.ts'
import { Refusal } from '../protocol/refusal.ts'
import { parseRequest, type Request, requestUrl } from '../protocol/request.ts'
import { encodeComponent, encodeUrl } from '../protocol/url-encoding.ts'
import { type FormAnswer, readForm, searchedIn, tooLongFor } from './forms.ts'
import { Links } from './links.ts'
import type { WebRequest, WebResponse } from './messages.ts'
import type { MirrorOptions } from './mirror.ts'
import { type OwnPage, PageShell } from './page-shell.ts'
import { promptPage } from './prompt-page.ts'
import { Renderings } from './renderings.ts'
import { RobotsRules, withSitemap } from './robots-rules.ts'
import { KEPT_OFF, MirrorRobotsTxt } from './robots-txt.ts'
import { keptOffPage, notice, statusPage } from './status-pages.ts'
import { STYLESHEET } from './stylesheet.ts'
import { successOf } from './success.ts'
import { type Surroundings, SurroundingsFinder } from './surroundings.ts'

const METHODS = ['GET', 'HEAD', 'POST']
const NOTHING_FORBIDDEN = new MirrorRobotsTxt('')
const ALL_FORBIDDEN = new MirrorRobotsTxt('User-agent: *\nDisallow: /')
const ANY_SITEMAP = /\/sitemap(-\d+)?\.xml$/

export interface WebsiteOptions extends Omit<MirrorOptions, 'addressOf'> {
  /** For `propus dev`: the script that reloads a page. Pages then also name their author's mistakes. */
  devScript?: string | undefined
  /** For `propus dev --name`: what every reader's requests carry. */
  devIdentity?: { cert: string } | undefined
}

/** All that the mirror knows of a request that it may put to the app. */
export interface Visit {
  web: WebRequest
  request: Request
  links: Links
  rules: MirrorRobotsTxt
  around: Surroundings
}

/** One app on the web: it turns each HTTP request into a Gemini request, and the reply into a response. */
export class Website {
  readonly shell: PageShell
  readonly #app: AnyApp
  readonly #port: number | undefined
  readonly #basePath: string
  readonly #timeout: number
  readonly #identity: WebsiteOptions['devIdentity']
  readonly #hosts: Map<string, true>
  readonly #firstHost: string
  readonly #robots: RobotsRules
  readonly #surroundings: SurroundingsFinder
  readonly #renderings = new Renderings()

  constructor(app: AnyApp, options: WebsiteOptions) {
    const patterns = [options.hostname ?? '*'].flat().map(hostPattern)
    this.#app = app
    this.#port = options.port
    this.#basePath = options.basePath?.replace(/\/$/, '') ?? ''
    this.#timeout = options.handlerTimeout ?? 30_000
    this.#identity = options.devIdentity
    this.#hosts = new Map(patterns.map((pattern) => [pattern, true]))
    this.#firstHost = patterns.find((pattern) => !pattern.includes('*')) ?? 'localhost'
    this.shell = new PageShell(options.stylesheet ?? STYLESHEET, options.devScript)
    this.#robots = new RobotsRules(app)
    this.#surroundings = new SurroundingsFinder(app)
  }

  async answer(web: WebRequest): Promise<WebResponse> {
    const response = await this.#answer(web)
    return web.method === 'HEAD' ? { ...response, body: undefined } : response
  }

  /** The capsule's hosts, which may be patterns. */
  get hosts(): string[] {
    return [...this.#hosts.keys()]
  }

  /** The host of the capsule that answers for a name on the web. */
  hostFor(asked: string): string {
    const host = normalizeHost(asked)
    return host !== undefined && findByHost(this.#hosts, host) ? host : this.#firstHost
  }

  async #answer(web: WebRequest): Promise<WebResponse> {
    const { pathname, hostname, href } = web.url
    const root = `gemini://${authority(this.hostFor(hostname), this.#port)}/`
    const refuse = (page: OwnPage) =>
      this.shell.respond(page, new Links(new URL(root), this.#basePath))
    if (!METHODS.includes(web.method))
      return refuse({
        ...notice(405, 'Method not allowed'),
        headers: { allow: METHODS.join(', ') },
      })
    if (!`${pathname}/`.startsWith(`${this.#basePath}/`)) return refuse(notice(404, 'Not found'))

    const path = encodeUrl(pathname.slice(this.#basePath.length + 1))
    const request = parseRequest(Buffer.from(root + path))
    if (request instanceof Refusal) return refuse(notice(400, 'Bad request', request.reason))
    await startUnserved(this.#app, environmentOf(this.#app))
    const visit = await this.visitOf(web, request)
    if (!visit) return refuse(notice(503, 'The robots.txt of this capsule cannot be read'))
    // A URL's own `search` drops a question mark that has nothing after it.
    return this.#visit(visit, /\?[^#]*/.exec(href)?.[0] ?? '')
  }

  /** Gives nothing while the capsule's robots.txt cannot be read. */
  async visitOf(web: WebRequest, request: Request): Promise<Visit | undefined> {
    const links = new Links(new URL(requestUrl(request)), this.#basePath)
    const stated = await this.#robots.of(links.page)
    const rules = request.path === '/robots.txt' ? NOTHING_FORBIDDEN : stated
    if (rules === 'unreadable') return undefined
    const around = await this.#surroundings.of(
      request,
      stated === 'unreadable' ? ALL_FORBIDDEN : stated,
    )
    return { web, request, links, rules, around }
  }

  async #visit(visit: Visit, typedQuery: string): Promise<WebResponse> {
    const { web, links, rules, around } = visit
    const respond = (page: OwnPage) => this.shell.respond(page, links, around)
    const searched = searchedIn(web.url, links, around)
    const form = web.method === 'POST' ? await readForm(web) : searched
    const query = searched ? `?${encodeComponent(searched.text)}` : encodeUrl(typedQuery)
    if (rules.forbidsUrl(links.page.pathname + query)) return respond(keptOffPage(links))
    if (form === 'too large') return respond(notice(413, 'The answer is too long'))

    const tooLong = form && tooLongFor(form.text, links.page)
    const input = tooLong ? '' : form ? `?${encodeComponent(form.text)}` : query
    const request =
      input === '' ? visit.request : parseRequest(Buffer.from(links.page.href + input))
    if (request instanceof Refusal) return respond(notice(400, 'Bad request', request.reason))
    const answer = await this.ask(request, visit)
    if (!answer) return respond(notice(504, 'The capsule gave no answer in time'))

    const { reply } = answer
    if (reply.status === 20 && !tooLong) {
      const setting = { shell: this.shell, renderings: this.#renderings, form }
      return successOf(answer, { ...visit, request }, setting).catch((error) => {
        // A large file may have gone since it was found.
        answer.exchange.logError(error)
        answer.cancel()
        return respond(notice(500, 'The page cannot be read'))
      })
    }
    answer.cancel()
    return respond(this.#pageFor(answer, visit, form, tooLong))
  }

  #pageFor({ reply }: Answer, { web, links }: Visit, form?: FormAnswer, tooLong?: string): OwnPage {
    if (reply.status === KEPT_OFF.status && reply.meta === KEPT_OFF.meta) return keptOffPage(links)
    if (reply.status < 20 || tooLong) return promptPage(reply, links, form, tooLong)
    if (reply.status >= 60 && this.#identity)
      return notice(403, 'This identity is refused', reply.meta)
    return statusPage(reply.status, reply.meta, links, web.method === 'POST')
  }

  /** Gives nothing if the time is up or the reader has left. */
  async ask(request: Request, visit: Visit): Promise<Answer | undefined> {
    const { web, rules } = visit
    const caller = callerOf(this.#app, {
      identity: this.#identity,
      remoteAddress: web.address,
      signal: web.signal,
      pageFilter: ANY_SITEMAP.test(request.path) ? rules.forIndexers() : rules,
    })
    caller.timeout = this.#timeout
    const answer = await send(caller, request).catch(() => undefined)
    return answer && request.path === '/robots.txt' ? withSitemap(answer, visit) : answer
  }
}
