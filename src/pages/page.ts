import { basename } from 'node:path'
import type { Rest } from '../app/chain.ts'
import type { AnyContext, Result, Settled } from '../app/types.ts'
import { ignoreAbsent } from '../disk/errors.ts'
import { childrenOf } from './children.ts'
import { Contents } from './contents.ts'
import type { Gate, Standing } from './gate.ts'
import type { Mount } from './mounts.ts'
import type { Spot } from './names.ts'
import type { Survey } from './survey.ts'

/** Where pages are being looked at, and for whom. */
export interface Viewpoint {
  mount: Mount
  c: AnyContext | undefined
  survey(): Promise<Survey>
}

/** A page whose rules have been passed. */
export interface OpenPage {
  contents: Contents
  /** The media type, or its parameters, that a `.meta` file gives it. */
  label: string | undefined
  gate: Gate
  /** What a folder holds. Each has rules of its own. */
  children(): Promise<Page[]>
}

/** A file or a folder, under all its names. What it holds can be had only by way of its rules. */
export class Page {
  readonly #spot: Spot
  readonly #from: Viewpoint

  constructor(spot: Spot, from: Viewpoint) {
    this.#spot = spot
    this.#from = from
  }

  /** Its own name on the disk, with composed accents. A mount's root has none. */
  get name(): string {
    const { path } = this.#spot
    return path === this.#from.mount.folder.root ? '' : basename(path).normalize()
  }

  get isFolder(): boolean {
    return this.#spot.isFolder
  }

  /** Answers with `use`, unless a rule on any of the page's names answers first. */
  async open(c: AnyContext, next: Rest, use: (page: OpenPage) => Result): Promise<Settled> {
    const page = await this.#judge()
    return page.gate.pass(c, () => use(page), next)
  }

  /** For a page that is only being mentioned. It is opened if the visitor surely could open it. */
  async peek(): Promise<OpenPage | Exclude<Standing, 'open'>> {
    const page = await this.#judge()
    const standing = await page.gate.standingFor(this.#from.c)
    return standing === 'open' ? page : standing
  }

  /** Whether a `.meta` file answers for it, which it may do for a file that does not exist. */
  async hasStatus(): Promise<boolean> {
    return (await this.#judge()).gate.hasStatus
  }

  async #judge(): Promise<OpenPage> {
    const { mount, survey } = this.#from
    const { gate, label } = await (await survey()).judge(this.#spot)
    const children = async () => {
      const spots = await childrenOf(mount.folder, this.#spot).catch(ignoreAbsent)
      return spots?.map((spot) => new Page(spot, this.#from)) ?? []
    }
    return {
      gate,
      label,
      children,
      contents: new Contents(this.#spot, mount.site.options.codePage),
    }
  }
}
