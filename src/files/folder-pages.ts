import { Reply } from '../app/replies/reply.ts'
import type { AnyContext, Next, Result } from '../app/types.ts'
import { ignoreAbsent } from '../disk/errors.ts'
import type { Entry, Folder } from '../pages/folder.ts'
import { locate } from '../pages/locate.ts'
import type { MetaFiles } from '../pages/meta-files.ts'
import { isPage, readPage, readTitle } from '../pages/page-text.ts'
import { requestUrl } from '../protocol/request.ts'
import { atomFeed } from './gemlog/atom-feed.ts'
import { indexOfPosts, isPost, titleOfFolder } from './gemlog/gemlog.ts'
import { Aliases, guarded, isGuarded } from './guards.ts'
import { type Child, childrenOf, listing, listingHead } from './listing.ts'
import type { Site } from './site.ts'

/** The pages that are made for a folder rather than read from it: its listing, gemlog index and feed. */
export class FolderPages {
  readonly #site: Site
  readonly #folder: Folder
  readonly #c: AnyContext
  readonly #aliases: Aliases
  readonly #metaFiles: MetaFiles | undefined

  constructor(site: Site, folder: Folder, c: AnyContext, metaFiles: MetaFiles | undefined) {
    this.#metaFiles = metaFiles
    this.#site = site
    this.#folder = folder
    this.#c = c
    this.#aliases = new Aliases(site, folder, c)
  }

  index(entry: Entry, next: Next): Result {
    return guarded(this.#aliases.of(entry), this.#c, () => this.#makeIndex(entry), next)
  }

  /** A feed shows what its index shows, so it stands behind the same guards. */
  async feed(names: string[], next: Next): Promise<Result> {
    const { index, replies } = this.#site
    const location = await locate(this.#folder, { names, endsInSlash: true }, index)
    if (!location) return undefined
    const { kind, entry } = location
    if (kind === 'file' && (!isPage(entry.path) || (await this.#isWithheld(entry))))
      return undefined

    const url = new URL('./', requestUrl(this.#c.exchange.request))
    const makeFeed = async () => {
      const page =
        kind === 'file'
          ? readPage(entry, replies.codePage)
          : this.#posts(await this.#children(entry), entry)
      return atomFeed(await page, { url })
    }
    return guarded(this.#aliases.of(entry), this.#c, makeFeed, next)
  }

  async #makeIndex(entry: Entry): Promise<Reply | undefined> {
    const { options, replies } = this.#site
    const children = await this.#children(entry)
    const hasPosts = options.gemlog !== false && children.some(isPost)
    const posts = hasPosts
      ? (await this.#posts(children, entry)).text().link('atom.xml', 'Atom feed')
      : undefined
    if (!options.list) return posts && new Reply(20, replies.gemtextMeta, posts)

    const others = posts ? children.filter((child) => !isPost(child)) : children
    const labelOf = options.list === 'headings' ? (child: Child) => this.#titleOf(child) : undefined
    return new Reply(
      20,
      replies.gemtextMeta,
      listing(posts ?? listingHead(this.#c.path), others, labelOf),
    )
  }

  async #children(entry: Entry): Promise<Child[]> {
    return (await childrenOf(this.#folder, entry).catch(ignoreAbsent)) ?? []
  }

  /** Whether a `.meta` file answers in the page's place. */
  async #isWithheld({ path }: Pick<Entry, 'path'>): Promise<boolean> {
    return (await this.#metaFiles?.presetFor(this.#folder.namesOf(path))) instanceof Reply
  }

  async #posts(children: Child[], { path }: Entry) {
    const posts: Child[] = []
    for (const post of children.filter(isPost))
      if (!(await this.#isWithheld(post))) posts.push(post)
    // The root's name on the disk is nobody's business.
    const title = titleOfFolder(path === this.#folder.root ? '' : path)
    return indexOfPosts(title, posts, (post) => this.#titleOf(post))
  }

  /** A heading is part of its page, so it is not shown of a page that has a guard of its own. */
  async #titleOf(child: Child): Promise<string | undefined> {
    if (child.isFolder || !isPage(child.name)) return undefined
    if (isGuarded(this.#aliases.of(child), this.#c) || (await this.#isWithheld(child)))
      return undefined
    return readTitle(child, this.#site.replies.codePage)
  }
}
