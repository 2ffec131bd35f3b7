import { randomBytes } from 'node:crypto'
import { GeminiError } from 'propus'
import type { FullStore } from 'propus/store'

const PAGE_LENGTH = 20

export interface Link {
  id: string
  url: string
  title: string
  author: string
  votes: number
  comments: number
  isHidden?: boolean
}

export interface Comment {
  id: string
  author: string
  text: string
}

/** Later ids sort after earlier ones, so a list of keys is in order of time. */
export function newId(time = Date.now()): string {
  return time.toString(36).padStart(9, '0') + randomBytes(3).toString('hex')
}

/** The links, with their votes and comments. Under `propus`, the store is a SQLite file in the data folder. */
export class Board {
  readonly #store: FullStore

  constructor(store: FullStore) {
    this.#store = store
  }

  /** The newest first. */
  links(after: string | undefined) {
    return this.#page<Link>('board:post:', after, true)
  }

  comments(id: string, after: string | undefined) {
    return this.#page<Comment>(`board:comment:${id}:`, after, false)
  }

  async find(id: string): Promise<Link> {
    return visible(await this.#store.get<Link>(`board:post:${id}`))
  }

  async submit(author: string, { url, title }: Pick<Link, 'url' | 'title'>): Promise<string> {
    const id = newId()
    await this.#store.set(`board:post:${id}`, { id, url, title, author, votes: 0, comments: 0 })
    return id
  }

  async vote(id: string, voter: string): Promise<void> {
    const keys = [`board:post:${id}`, `board:vote:${id}:${voter}`]
    await this.#store.updateMany<[Link, true]>(keys, ([found, hasVoted]) => {
      const link = visible(found)
      return [{ ...link, votes: link.votes + (hasVoted ? 0 : 1) }, true]
    })
  }

  async comment(id: string, author: string, text: string): Promise<void> {
    const comment = { id: newId(), author, text }
    const keys = [`board:post:${id}`, `board:comment:${id}:${comment.id}`]
    await this.#store.updateMany<[Link, Comment]>(keys, ([found]) => {
      const link = visible(found)
      return [{ ...link, comments: link.comments + 1 }, comment]
    })
  }

  async hide(id: string): Promise<void> {
    await this.#store.updateMany<[Link, string]>(
      [`board:post:${id}`, `board:hidden:${id}`],
      ([link]) => [{ ...visible(link), isHidden: true }, id],
    )
  }

  /** Deletes the hidden links, with all that belongs to them. What it has no time for waits for the next run. */
  async purge(signal: AbortSignal): Promise<void> {
    for (const { value: id } of await this.#store.list<string>('board:hidden:')) {
      signal.throwIfAborted()
      for (const prefix of [`board:comment:${id}:`, `board:vote:${id}:`]) {
        await Promise.all(
          (await this.#store.list(prefix)).map(({ key }) => this.#store.delete(key)),
        )
      }
      await this.#store.updateMany([`board:post:${id}`, `board:hidden:${id}`], () => [null, null])
    }
  }

  /** `next` is the `after` of the following page, if there is one. */
  async #page<T extends { id: string }>(
    prefix: string,
    after: string | undefined,
    reverse: boolean,
  ) {
    const range = { after: after ? prefix + after : undefined, reverse, limit: PAGE_LENGTH + 1 }
    const found = (await this.#store.list<T>(prefix, range)).map(({ value }) => value)
    const items = found.slice(0, PAGE_LENGTH)
    return { items, next: found.length > PAGE_LENGTH ? items.at(-1)?.id : undefined }
  }
}

function visible(link: Link | undefined): Link {
  if (link && !link.isHidden) return link
  throw new GeminiError(51, 'There is no such link')
}
