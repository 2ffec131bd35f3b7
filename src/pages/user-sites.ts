import { realpathSync, statSync } from 'node:fs'
import { LRUCache } from 'lru-cache'
import type { Params } from '../app/types.ts'
import { ignoreAbsent } from '../disk/errors.ts'
import { isWithin, realPathSoFar } from '../disk/paths.ts'
import { Site, type SiteOptions, type Source } from './site.ts'

const USER_NAME = /^\w[\w.-]{0,63}$/
const MAX_OPEN_SITES = 1000

/** For a mount at `/~:user`. The star in `template` stands for the user, as in `/home/<star>/public_gemini`. */
export class UserSites implements Source {
  readonly #before: string
  readonly #after: string
  readonly #options: SiteOptions
  readonly #sites = new LRUCache<string, Site>({ max: MAX_OPEN_SITES })

  constructor(template: string, options: SiteOptions) {
    const [before = '', after, surplus] = template.split('*')
    if (after === undefined || surplus !== undefined) {
      throw new TypeError(
        `"${template}" needs one * for the user's name, as in /home/*/public_gemini`,
      )
    }
    this.#before = before
    this.#after = after
    this.#options = { ...options, isResolved: true }
  }

  siteAt({ user = '' }: Params): Site | undefined {
    const root = USER_NAME.test(user) ? this.#rootOf(user) : undefined
    if (!root) return undefined
    const site = this.#sites.get(root) ?? new Site(root, this.#options)
    this.#sites.set(root, site)
    return site
  }

  paramsOf(diskPath: string): Params | undefined {
    // The star stands for the name, so that only the folders before it are resolved.
    const before = realPathSoFar(`${this.#before}*`).slice(0, -1)
    const home = diskPath.startsWith(before)
      ? diskPath.slice(before.length).split(/[/\\]/)[0]
      : undefined
    const ending = this.#after.replace(/[/\\].*/, '')
    return home?.endsWith(ending) ? { user: home.slice(0, home.length - ending.length) } : undefined
  }

  #rootOf(user: string): string | undefined {
    try {
      const root = realpathSync.native(this.#before + user + this.#after)
      const home = realpathSync.native(this.#before + user + this.#after.replace(/[/\\].*/, ''))
      // A user could otherwise make their folder a symlink to anything that the server can read.
      return isWithin(root, home) && statSync(root).isDirectory() ? root : undefined
    } catch (error) {
      return ignoreAbsent(error)
    }
  }
}
