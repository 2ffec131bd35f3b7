// Where a link leads in a tool's site, whose pages have other addresses than their files' paths.
import { movedFrom } from '../../access/old-addresses.ts'
import type { Page } from '../../access/page.ts'
import type { Pages } from '../../access/pages.ts'
import { below, folderOf, pathOf } from '../../generators/paths.ts'
import { decodeComponent } from '../../protocol/url-encoding.ts'
import type { Target } from '../../site/locate.ts'
import type { SiteMap } from '../../site/map/site-map.ts'
import { FEED } from '../gemlog/atom-feed.ts'

export interface Destination {
  url: string
  page?: Page | undefined
}

export class ToolLinks {
  readonly #map: SiteMap
  readonly #pages: Pages
  readonly #page: Page
  /** The site's own address on the web, less its scheme and any `www`. */
  readonly #host: string | undefined

  constructor(map: SiteMap, page: Page, pages: Pages) {
    this.#map = map
    this.#pages = pages
    this.#page = page
    this.#host = hostOf(map.tool.profile.url ?? '')
  }

  /** The path of a link to the site's own address on the web. */
  pathOfWebLink(link: string): string | undefined {
    const isOwn = this.#host !== undefined && hostOf(link) === this.#host
    return isOwn ? link.replace(/^[^/]*\/\/[^/]*\/?/, '/') : undefined
  }

  /** A relative link starts from the page's address, as on the web, and failing that from its file. */
  async find(link: string): Promise<Destination | undefined> {
    const { base } = this.#pages
    const address = this.#page.mapped?.placement.address
    const starts = [
      ...(address === undefined ? [] : [base + address]),
      [base, ...this.#page.names].join('/'),
    ]
    const fromRoot = link.startsWith('/') ? this.#pages.urlFromRoot(link) : link
    const targets = [
      this.#inOwnNotation(link),
      ...starts.map((from) => this.#pages.targetOfLink(fromRoot, from)),
    ]
    for (const target of targets) {
      const found = target && (await this.#at(target))
      if (found && (await found.page?.peek())?.decision !== 'withheld') return found
    }
    return undefined
  }

  #inOwnNotation(link: string): Target | undefined {
    const { profile, project } = this.#map.tool
    const from = folderOf(pathOf(project.served, ...this.#page.names))
    const path = profile.resolveLink?.(decodeComponent(link) ?? link, from)
    const names = path === undefined ? undefined : below(project.served, path)?.split('/')
    return names && { names, endsInSlash: false }
  }

  async #at(target: Target): Promise<Destination | undefined> {
    const list = await this.#pages.listAt(target)
    if (list) return { url: this.#pages.urlOf(list.address), page: this.#pages.pageOfList(list) }
    const found = await this.#pages.find(target)
    const moved = found?.kind === 'file' ? undefined : await movedFrom(target, this.#pages, FEED)
    return moved ?? (found && { url: found.page.url(), page: found.page })
  }
}

function hostOf(url: string): string | undefined {
  return /^(?:https?:)?\/\/(?:www\.)?([^/?#]+)/i.exec(url)?.[1]?.toLowerCase()
}
