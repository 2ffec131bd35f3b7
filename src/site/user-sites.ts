import { realpathSync } from 'node:fs'
import { resolve } from 'node:path'
import { LRUCache } from 'lru-cache'
import type { Params } from '../app/types.ts'
import { ignoreAbsent } from '../disk/errors.ts'
import { isWithin, realPathSoFar } from '../disk/paths.ts'
import { resolvePath } from '../disk/real-path.ts'
import { Site, type SiteOptions, type SiteSource } from './site.ts'

const USER_NAME = /^\w[\w.-]{0,63}$/
const MAX_OPEN_SITES = 10_000
/** A list asks whose each of its pages is, so an answer from the disk stands for this long. */
const MAX_AGE_MS = 100

interface User {
  /** Both are real paths. */
  home: string
  site: Site
}

/** For a mount at `/~:user`. The star in `template` stands for the user, as in `/home/<star>/public_gemini`. */
export class UserSites implements SiteSource {
  readonly #before: string
  /** What follows the star: in the name of the user's home, and in all. */
  readonly #after: { home: string; root: string }
  readonly #options: SiteOptions
  readonly #users = new LRUCache<string, { user: User | undefined; foundAt: number }>({
    max: MAX_OPEN_SITES,
  })
  #prefix = { path: '', foundAt: Number.NEGATIVE_INFINITY }

  constructor(template: string, options: SiteOptions) {
    const [before = '', after, surplus] = template.split('*')
    if (after === undefined || surplus !== undefined) {
      throw new TypeError(
        `"${template}" needs one * for the user's name, as in /home/*/public_gemini`,
      )
    }
    this.#before = resolve(`${before}*`).slice(0, -1)
    this.#after = { home: after.replace(/[/\\].*/, ''), root: after }
    this.#options = { ...options, isResolved: true }
  }

  siteAt({ user = '' }: Params): Site | undefined {
    return this.#userNamed(user)?.site
  }

  paramsOf(diskPath: string): Params | undefined {
    const prefix = this.#realPrefix()
    if (!diskPath.startsWith(prefix)) return undefined
    const [home = ''] = diskPath.slice(prefix.length).split(/[/\\]/, 1)
    const ending = this.#after.home
    return home.endsWith(ending) ? { user: home.slice(0, home.length - ending.length) } : undefined
  }

  homeOf(diskPath: string): string | undefined {
    return this.#userNamed(this.paramsOf(diskPath)?.user ?? '')?.home
  }

  /** What comes before the star, with the folders in it resolved. */
  #realPrefix(): string {
    const now = performance.now()
    if (now - this.#prefix.foundAt > MAX_AGE_MS)
      this.#prefix = { path: realPathSoFar(`${this.#before}*`).slice(0, -1), foundAt: now }
    return this.#prefix.path
  }

  #userNamed(name: string): User | undefined {
    if (!USER_NAME.test(name)) return undefined
    const known = this.#users.get(name)
    const now = performance.now()
    if (known && now - known.foundAt < MAX_AGE_MS) return known.user
    const user = this.#find(name, known?.user?.site)
    this.#users.set(name, { user, foundAt: now })
    return user
  }

  #find(name: string, known: Site | undefined): User | undefined {
    try {
      const { realPath: root, stats } = resolvePath(this.#before + name + this.#after.root)
      const home = realpathSync.native(this.#before + name + this.#after.home)
      // A user could otherwise make their folder a symlink to anything that the server can read.
      if (!isWithin(root, home) || !stats.isDirectory()) return undefined
      return { home, site: known?.root === root ? known : new Site(root, this.#options) }
    } catch (error) {
      return ignoreAbsent(error)
    }
  }
}
