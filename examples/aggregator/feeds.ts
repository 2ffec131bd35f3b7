import { GeminiError } from 'propus'
import { type Crawler, readFeed } from 'propus/client'
import type { FullStore } from 'propus/store'

const MAX = { feeds: 500, postsOfOneFeed: 10, postsShown: 100 }
/** A feed that was read this lately is left alone, so that adding one does not fetch them all. */
const FRESH_MS = 30 * 60 * 1000
const PREFIX = 'aggregator:feed:'

interface Post {
  title: string
  url: string
  updated: string
}

interface Feed {
  url: string
  title?: string
  posts: Post[]
  readAt: number
  /** Why the last attempt to read it failed. */
  fault?: string | undefined
}

export class Feeds {
  readonly #store: FullStore

  constructor(store: FullStore) {
    this.#store = store
  }

  async all(): Promise<Feed[]> {
    return (await this.#store.list<Feed>(PREFIX)).map(({ value }) => value)
  }

  /** Adding a feed again has it read again. */
  async add(url: string): Promise<void> {
    const others = (await this.all()).filter((feed) => feed.url !== url)
    if (others.length >= MAX.feeds)
      throw new GeminiError(50, `There is room for ${MAX.feeds} feeds`)
    await this.#store.update<Feed>(PREFIX + url, (feed) => ({ url, posts: [], ...feed, readAt: 0 }))
  }

  async newestPosts(): Promise<Post[]> {
    const posts = (await this.all()).flatMap(({ title, posts }) =>
      posts.map((post) => ({ ...post, title: `${title}: ${post.title}` })),
    )
    return posts.sort((a, b) => b.updated.localeCompare(a.updated)).slice(0, MAX.postsShown)
  }

  /** A feed that cannot be read keeps the posts that it had. */
  async refresh(bot: Crawler, signal: AbortSignal): Promise<void> {
    for (const feed of await this.all()) {
      if (Date.now() - feed.readAt < FRESH_MS) continue
      const news = await read(bot, feed.url, signal).catch((error) => ({ fault: error.message }))
      signal.throwIfAborted()
      await this.#store.set(PREFIX + feed.url, {
        ...feed,
        fault: undefined,
        ...news,
        readAt: Date.now(),
      })
    }
  }
}

async function read(bot: Crawler, url: string, signal: AbortSignal) {
  const { title, entries } = await readFeed(await bot.request(url, { signal }))
  // A post dated in the future would stay at the top. A day's slack allows for time zones.
  const tomorrow = Date.now() + 24 * 60 * 60 * 1000
  const posts = entries
    .filter(({ updated }) => updated.getTime() < tomorrow)
    .slice(0, MAX.postsOfOneFeed)
    .map((entry) => ({ ...entry, updated: entry.updated.toISOString() }))
  return { title, posts }
}
