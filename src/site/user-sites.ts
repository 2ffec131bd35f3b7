import { resolve } from 'node:path'
import { LRUCache } from 'lru-cache'
import type { Params } from '../app/types.ts'
import { causeOf, errorCode } from '../disk/errors.ts'
import { isWithin } from '../disk/paths.ts'
import { resolvePath } from '../disk/real-path.ts'
import { Homes, OWNER_AGE_MS } from './homes.ts'
import { dropIndexOf } from './indexes.ts'
import { realHomeOf } from './real-home.ts'
import { Site, type SiteOptions, type SiteSource } from './site.ts'

const USER_NAME = /^\w[\w.-]{0,63}$/
const MAX_OPEN_SITES = 10_000

/** A folder whose user may remove it at any time, or make it a symlink. It is served only while it lies in their home. */
export class UserFolder implements SiteSource {
  /** Why it was last found unfit. */
  fault = ''
  readonly #home: string
  readonly #folder: string
  readonly #options: SiteOptions
  #site: Site | undefined
  #foundAt = Number.NEGATIVE_INFINITY

  constructor(home: string, folder: string, options: SiteOptions) {
    this.#home = home
    this.#folder = folder
    this.#options = { ...options, isResolved: true, user: { home, folder } }
  }

  siteAt(): Site | undefined {
    const now = performance.now()
    if (now - this.#foundAt < OWNER_AGE_MS) return this.#site
    this.#foundAt = now
    const root = this.#root()
    if (root === this.#site?.root) return this.#site
    // A user could otherwise fill the memory with indexes, by pointing a symlink at one folder after another.
    if (this.#site) dropIndexOf(this.#site)
    this.#site = root === undefined ? root : new Site(root, this.#options)
    return this.#site
  }

  #root(): string | undefined {
    try {
      const { realPath: root, stats } = resolvePath(this.#folder)
      // A user could otherwise make their folder a symlink to anything that the server can read.
      const isOwn = isWithin(root, realHomeOf(this.#home))
      this.fault = `it is not a folder within ${this.#home}`
      return isOwn && stats.isDirectory() ? root : undefined
    } catch (error) {
      // A user's disk may fail in any way, and a start or a neighbour's page must not fail with it.
      if (/^E[MN]FILE$/.test(errorCode(error) ?? '')) throw error
      this.fault = causeOf(error)
      return undefined
    }
  }
}

/** The folders of all users. The star in `template` stands for the user, as in `/home/<star>/public_gemini`. */
export class UserSites implements SiteSource {
  readonly homes: Homes
  readonly #template: string
  readonly #options: SiteOptions
  readonly #hostSuffixes: string[] | undefined
  readonly #folders = new LRUCache<string, UserFolder>({
    max: MAX_OPEN_SITES,
    memoMethod: (user) => {
      const own = (pattern: string) => pattern.replace('*', user)
      return new UserFolder(own(this.homes.pattern), own(this.#template), this.#options)
    },
  })

  /** With `hosts`, such as `*.example.org`, the host names the user. Without, it is for a mount at `/~:user`. */
  constructor(template: string, options: SiteOptions, hosts?: string[]) {
    if (template.split('*').length !== 2) {
      throw new TypeError(
        `"${template}" needs one * for the user's name, as in /home/*/public_gemini`,
      )
    }
    this.homes = new Homes(resolve(template.replace(/(\*[^/\\]*).*/s, '$1')))
    this.#template = template
    this.#options = options
    this.#hostSuffixes = hosts?.map((host) => host.slice(1))
  }

  siteAt({ user = '' }: Params): Site | undefined {
    return USER_NAME.test(user) ? this.#folders.memo(user).siteAt() : undefined
  }

  paramsOf(diskPath: string): Params | undefined {
    const home = this.homes.of(diskPath)
    return home && { user: home.user }
  }

  onHost(host: string): SiteSource {
    if (!this.#hostSuffixes) return this
    // As in a certificate, the star stands for one label.
    const [user = ''] = host.split('.', 1)
    const isUsers = this.#hostSuffixes.includes(host.slice(user.length))
    return { siteAt: () => (isUsers ? this.siteAt({ user }) : undefined) }
  }

  /** Whether nothing but the host tells whose site it is. */
  get isByHost(): boolean {
    return this.#hostSuffixes !== undefined
  }
}
