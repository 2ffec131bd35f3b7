import { randomUUID } from 'node:crypto'
import { GeminiError } from 'propus'
import { hashPassword, verifyPassword } from 'propus/middleware'
import type { Store } from 'propus/store'

const FRONT_PAGE_LENGTH = 50
const MAX_COMMENTS = 1000

export interface Link {
  id: string
  url: string
  title: string
  author: string
  voters: string[]
  comments: { author: string; text: string }[]
}

/** The board's data. Under `propus`, the store is a SQLite file in the data folder. */
export class Board {
  readonly #store: Store

  constructor(store: Store) {
    this.#store = store
  }

  /** Tells whether the name was free. */
  async register(name: string, password: string): Promise<boolean> {
    const hash = await hashPassword(password)
    return (
      hash === (await this.#store.update<string>(`board:user:${name}`, (taken) => taken ?? hash))
    )
  }

  async verify(name: string, password: string): Promise<boolean> {
    return verifyPassword(password, await this.#store.get<string>(`board:user:${name}`))
  }

  /** The newest links, those with the most votes first. */
  async frontPage(): Promise<Link[]> {
    const ids = (await this.#store.get<string[]>('board:newest')) ?? []
    const links = await Promise.all(ids.map((id) => this.find(id)))
    return links.sort((a, b) => b.voters.length - a.voters.length)
  }

  async find(id: string): Promise<Link> {
    return (await this.#store.get<Link>(`board:link:${id}`)) ?? missing()
  }

  async submit(author: string, { url, title }: Pick<Link, 'url' | 'title'>): Promise<string> {
    const id = randomUUID()
    await this.#store.set(`board:link:${id}`, { id, url, title, author, voters: [], comments: [] })
    await this.#store.update<string[]>('board:newest', (ids = []) =>
      [id, ...ids].slice(0, FRONT_PAGE_LENGTH),
    )
    return id
  }

  vote(id: string, voter: string): Promise<unknown> {
    return this.#change(id, (link) => ({ ...link, voters: [...new Set([...link.voters, voter])] }))
  }

  comment(id: string, author: string, text: string): Promise<unknown> {
    return this.#change(id, (link) => {
      if (link.comments.length >= MAX_COMMENTS) throw new GeminiError(50, 'This thread is full')
      return { ...link, comments: [...link.comments, { author, text }] }
    })
  }

  #change(id: string, change: (link: Link) => Link): Promise<unknown> {
    return this.#store.update<Link>(`board:link:${id}`, (link) => change(link ?? missing()))
  }
}

function missing(): never {
  throw new GeminiError(51, 'There is no such link')
}
