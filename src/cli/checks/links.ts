import { environmentOf } from '../../app/environment.ts'
import { staticOptionsOf } from '../../config/capsule.ts'
import { serveFiles } from '../../files/index.ts'
import { App } from '../../index.ts'
import { hostPattern } from '../../protocol/host.ts'
import { resolveUrl } from '../../protocol/request-line.ts'
import { MAX_REDIRECTS } from '../../protocol/status.ts'
import type { FolderSettings } from './folder.ts'

/** Stands for the capsule, so that a link to `localhost` is not taken for a local one. */
const OWN_HOST = 'capsule.invalid'

/** Checks links by asking the real file server, in process. Each place is asked for once. */
export class LinkChecker {
  readonly #app: App
  readonly #hosts: Set<string>
  readonly #verdicts = new Map<string, string | undefined>()

  constructor(dir: string, { options, hostnames, beneath }: FolderSettings) {
    this.#app = new App().mount('/', serveFiles(dir, options))
    if (beneath !== undefined) this.#app.mount('/', serveFiles(beneath, staticOptionsOf(options)))
    this.#app.table.environment = { ...environmentOf(this.#app), log() {} }
    this.#hosts = new Set([OWN_HOST, ...hostnames.map(hostPattern)])
  }

  /** What is wrong with a link on the page at `pagePath`, and the path that it names. */
  async check(
    link: string,
    pagePath: string,
  ): Promise<{ fault: string; path: string } | undefined> {
    let url: URL
    try {
      url = resolveUrl(link, `gemini://${OWN_HOST}${pagePath}`)
    } catch {
      return { fault: 'it is not a URL', path: '' }
    }
    const fault = await this.#verdict(url, MAX_REDIRECTS)
    return fault === undefined ? undefined : { fault, path: url.pathname }
  }

  async #verdict(url: URL, redirectsLeft: number): Promise<string | undefined> {
    if (url.protocol !== 'gemini:' || !this.#hosts.has(url.host.replace(/:1965$/, '')))
      return undefined
    const path = url.pathname
    if (!this.#verdicts.has(path)) this.#verdicts.set(path, await this.#ask(path, redirectsLeft))
    return this.#verdicts.get(path)
  }

  async #ask(path: string, redirectsLeft: number): Promise<string | undefined> {
    const response = await this.#app.request(`gemini://${OWN_HOST}${path}`)
    response.cancel()
    if (response.status < 30 || response.status >= 60) return undefined
    if (response.status >= 40) return `${response.status} ${response.meta}`
    if (redirectsLeft === 0) return 'too many redirects'
    return this.#verdict(resolveUrl(response.meta, response.url), redirectsLeft - 1)
  }
}
