import { realpathSync } from 'node:fs'
import { resolve } from 'node:path'
import { LRUCache } from 'lru-cache'
import type { Params } from '../app/types.ts'
import { ignoreAbsent } from '../disk/errors.ts'
import { isWithin } from '../disk/paths.ts'
import { resolvePath } from '../disk/real-path.ts'
import { Homes, OWNER_AGE_MS } from './homes.ts'
import { Site, type SiteOptions, type SiteSource } from './site.ts'

const USER_NAME = /^\w[\w.-]{0,63}$/
const MAX_OPEN_SITES = 10_000

/** For a mount at `/~:user`. The star in `template` stands for the user, as in `/home/<star>/public_gemini`. */
export class UserSites implements SiteSource {
  readonly homes: Homes
  readonly #template: string
  readonly #options: SiteOptions
  readonly #sites = new LRUCache<string, { site: Site | undefined; foundAt: number }>({
    max: MAX_OPEN_SITES,
  })

  constructor(template: string, options: SiteOptions) {
    if (template.split('*').length !== 2) {
      throw new TypeError(
        `"${template}" needs one * for the user's name, as in /home/*/public_gemini`,
      )
    }
    this.homes = new Homes(resolve(template.replace(/(\*[^/\\]*).*/s, '$1')))
    this.#template = template
    this.#options = { ...options, isResolved: true }
  }

  siteAt({ user = '' }: Params): Site | undefined {
    if (!USER_NAME.test(user)) return undefined
    const known = this.#sites.get(user)
    const foundAt = performance.now()
    if (known && foundAt - known.foundAt < OWNER_AGE_MS) return known.site
    const root = this.#rootOf(user)
    let site = known?.site
    if (root !== site?.root) site = root === undefined ? root : new Site(root, this.#options)
    this.#sites.set(user, { site, foundAt })
    return site
  }

  paramsOf(diskPath: string): Params | undefined {
    const home = this.homes.of(diskPath)
    return home && { user: home.user }
  }

  #rootOf(user: string): string | undefined {
    try {
      const { realPath: root, stats } = resolvePath(this.#template.replace('*', user))
      const home = realpathSync.native(this.homes.pattern.replace('*', user))
      // A user could otherwise make their folder a symlink to anything that the server can read.
      return isWithin(root, home) && stats.isDirectory() ? root : undefined
    } catch (error) {
      return ignoreAbsent(error)
    }
  }
}
