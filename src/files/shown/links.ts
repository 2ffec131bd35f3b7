// A link in Markdown was written for some other tool, and is made to lead where it would there.

import type { Page } from '../../access/page.ts'
import type { Pages } from '../../access/pages.ts'
import { isMarkdown, isPage, roleOfName, stemOf } from '../../content/extensions.ts'
import type { NumberedLine } from '../../gemtext/line.ts'
import { mapLinks } from '../../html/parts.ts'
import { BY_NAME, type Converted } from '../../markdown/converted.ts'
import { pathToUrl } from '../../protocol/path.ts'
import { decodeComponent, encodePath } from '../../protocol/url-encoding.ts'
import { FEED } from '../gemlog/atom-feed.ts'
import { SEARCH, TAGS } from '../made-names.ts'
import { fragmentMender } from './fragments.ts'
import { ToolLinks } from './tool-links.ts'

/** Each may take several looks at the disk. Any further ones are only tidied. */
const MAX_LOOKED_UP = 5000
const MAX_CANDIDATES = 8
/** So many other pages are read for their headings. */
const MAX_PAGES_READ = 16

export async function resolveLinks(
  typed: Converted,
  page: Page,
  pages: Pages,
): Promise<Omit<Converted, 'notes'>> {
  const resolver = new Resolver(page, typed.lines, pages)
  // The HTML has the same links as the lines.
  const known = new Map<string, string>()
  async function resolved<Link extends { url: string }>(link: Link): Promise<Link> {
    await pages.pause()
    const url = known.get(link.url) ?? (await resolver.resolve(link.url))
    known.set(link.url, url)
    return url === link.url ? link : { ...link, url }
  }
  const lines: NumberedLine[] = []
  for (const line of typed.lines) lines.push(line.type === 'link' ? await resolved(line) : line)
  return { lines, html: typed.html && (await mapLinks(typed.html, resolved)) }
}

class Resolver {
  readonly #pages: Pages
  readonly #folder: string[]
  /** The page's own normal path. */
  readonly #path: string
  readonly #toolLinks: ToolLinks | undefined
  /** A page that its tool has placed answers in two folders, so none of its links can be relative. */
  readonly #isPlaced: boolean
  readonly #lines: NumberedLine[]
  /** Most pages have no link to their own headings, so the first such link makes this. */
  #ownMender: ((fragment: string) => string) | undefined
  /** By the real path of each page that links lead into. */
  readonly #menders = new Map<string, (fragment: string) => string>()
  #lookedUp = 0

  constructor(page: Page, lines: NumberedLine[], pages: Pages) {
    const { map } = pages.request
    this.#pages = pages
    this.#folder = page.names.slice(0, -1)
    this.#path = [pages.base, ...page.names].join('/')
    this.#isPlaced = page.mapped?.placement.address !== undefined
    this.#toolLinks = map && new ToolLinks(map, page, pages)
    this.#lines = lines
  }

  async resolve(url: string): Promise<string> {
    const [, typed = '', rest = ''] = /^([^?#]*)(.*)$/s.exec(url) ?? []
    if (typed === '' && rest.startsWith('#')) {
      this.#ownMender ??= fragmentMender(this.#lines)
      return this.#ownMender(rest)
    }
    const onWeb = this.#toolLinks?.pathOfWebLink(typed)
    const address = onWeb ?? typed
    const isByName = address.startsWith(BY_NAME)
    if (!isByName && /^([a-z][a-z\d+.-]*:|\/\/|$)/i.test(address)) return url

    const name = isByName ? (decodeComponent(address.slice(BY_NAME.length)) ?? '') : undefined
    // An at sign starts a path from the content's root.
    const link =
      name === undefined
        ? address.replace(/^@(?=\/)/, () => pathToUrl(this.#pages.base))
        : encodePath(name)
    if (++this.#lookedUp > MAX_LOOKED_UP) return onWeb ? url : tidy(link) + rest
    const placed = name === undefined ? await this.#toolLinks?.find(address) : undefined
    if (!placed && onWeb) return url
    const page = placed
      ? placed.page
      : await (name === undefined ? this.#mend(link) : this.#byName(name))
    const staysRelative = !this.#isPlaced && page?.url() === placed?.url
    const found =
      placed && !staysRelative ? placed.url : page?.url(this.#isPlaced ? undefined : this.#folder)
    return (found ?? tidy(link)) + (await this.#fragmentIn(page, rest))
  }

  async #fragmentIn(page: Page | undefined, rest: string): Promise<string> {
    if (!page?.isPage || !this.#toolLinks || !rest.startsWith('#')) return rest
    if (!this.#menders.has(page.realPath) && this.#menders.size < MAX_PAGES_READ) {
      const content = (await page.peek()).open?.content
      const converted = content?.isConverted ? await content.converted().catch(() => {}) : undefined
      this.#menders.set(page.realPath, fragmentMender(converted?.lines ?? []))
    }
    return this.#menders.get(page.realPath)?.(rest) ?? rest
  }

  /** Gives nothing for a link that is in order as it is. */
  async #mend(link: string): Promise<Page | undefined> {
    const target = this.#pages.targetOfLink(link, this.#path)
    if (!target || (await this.#pages.find(target))) return undefined
    const [first, last = ''] = [target.names[0], target.names.at(-1)]
    if (first === TAGS || first === SEARCH || last === FEED) return undefined

    // On the web a page is a folder, or ends in .html, and its relative links start from there.
    const bare = link.replace(/(?<=\w)(\/|\.html?)$/, '')
    for (const from of [this.#path, `${stemOf(this.#path)}/`, `${this.#pages.base}/`]) {
      const other = this.#pages.targetOfLink(bare, from)
      const found = other && (await this.#pages.find(other))
      if (found && (await found.page.peek()).decision !== 'withheld') return found.page
    }
    // Any other file may well be in a folder that is laid over this one.
    const mayBePage = isPage(last) || !/\.(?!html?$)[a-z][a-z\d]{1,4}$/i.test(last)
    const { hasSections, found } = this.#pages.tool
    return hasSections && (found?.generator.linksFilesByName || mayBePage)
      ? this.#byName(target.names.join('/'))
      : undefined
  }

  async #byName(name: string): Promise<Page | undefined> {
    // With its first slash, a name is looked for from the root.
    const near = name.startsWith('/') ? [] : this.#folder
    for (const page of (await this.#pages.named(name, this.#folder, near)).slice(
      0,
      MAX_CANDIDATES,
    )) {
      if ((await page.peek()).decision !== 'withheld') return page
    }
    return undefined
  }
}

/** With its extension, a Markdown page's URL gives its source. */
function tidy(link: string): string {
  const name = link.slice(link.lastIndexOf('/') + 1)
  if (!isMarkdown(name)) return link
  return /index$/.test(roleOfName(name) ?? '')
    ? link.slice(0, -name.length) || './'
    : (stemOf(link) ?? link)
}
