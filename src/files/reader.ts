import { Reply } from '../app/replies/reply.ts'
import type { AnyContext, Next, Result, Settled } from '../app/types.ts'
import { loadPage, recallPage } from '../pages/cache.ts'
import { isMarkdown } from '../pages/extensions.ts'
import type { Target } from '../pages/locate.ts'
import { type Found, Pages, targetOf } from '../pages/pages.ts'
import type { Site } from '../pages/site.ts'
import { pathToUrl } from '../protocol/path.ts'
import { FileReplies } from './file-reply.ts'
import { isFeed, madeFeed, madeIndex } from './made-pages.ts'
import type { FileOptions } from './options.ts'

const UNREADABLE_ROBOTS = new Reply(40, 'The rules for robots cannot be read')

/** Answers reads from a site, or passes them on. */
export class Reader {
  readonly #options: FileOptions
  readonly #replies: FileReplies

  constructor(options: FileOptions) {
    this.#options = options
    this.#replies = new FileReplies(options)
  }

  read(site: Site, c: AnyContext, next: Next): Result {
    return recallPage(site, c, next) ?? this.#readFromDisk(site, c, next)
  }

  readOnlyFile(site: Site, c: AnyContext, next: Next): Result {
    // Mounted, a file has nothing below it.
    if (c.offset > c.scope.offset && c.subPath !== '/') return undefined
    const readFromDisk = async () => {
      const found = await Pages.served(site, c)?.find(targetOf(c))
      return found && this.#send(site, found, true, c, next)
    }
    return recallPage(site, c, next) ?? readFromDisk()
  }

  async #readFromDisk(site: Site, c: AnyContext, next: Next): Promise<Settled> {
    const pages = Pages.served(site, c)
    if (!pages) return undefined
    const target = targetOf(c)
    // An editor cannot follow a redirect, so it is given the folder's index at once.
    const found = await (c.edit ? pages.findSource(target) : pages.find(target))
    if (!found) return this.#readAbsent(pages, target, c, next)
    if (found.kind === 'redirect') return found.page.open(c, next, () => addSlash(c))
    if (found.kind === 'file') {
      const isSource = c.edit || (!target.endsInSlash && isMarkdown(target.names.at(-1) ?? ''))
      return this.#send(site, found, isSource, c, next)
    }

    const { list, gemlog = true } = this.#options
    if (c.edit || !(list || gemlog)) return undefined
    return found.page.open(c, next, async (folder) => {
      const index = await madeIndex(found.page, folder, this.#options, c.path)
      return index && new Reply(20, this.#replies.gemtextMeta, index)
    })
  }

  #send(site: Site, { page, stats }: Found, isSource: boolean, c: AnyContext, next: Next): Result {
    return page.open(c, next, async (open) => {
      const reply = await loadPage(site, c, open, stats, () =>
        open.contents.isMarkdown && !isSource
          ? this.#replies.convert(open)
          : this.#replies.read(open, (message) => c.exchange.log(message)),
      )
      if (reply || c.path !== '/robots.txt') return reply
      // To a robot, a 51 would say that nothing is forbidden.
      c.exchange.log(`${open.contents.realPath} cannot be read`)
      return UNREADABLE_ROBOTS
    })
  }

  async #readAbsent(pages: Pages, target: Target, c: AnyContext, next: Next): Promise<Settled> {
    const page = pages.absent(target)
    const wantsFeed = !c.edit && isFeed(target, this.#options)
    if (!page || !(wantsFeed || (await page.hasStatus()))) return undefined
    return page.open(c, next, () => (wantsFeed ? madeFeed(pages, target, c, next) : undefined))
  }
}

function addSlash({ exchange: { request } }: AnyContext): Reply {
  const query = request.rawQuery === undefined ? '' : `?${request.rawQuery}`
  return new Reply(31, `${pathToUrl(request.path)}/${query}`)
}
