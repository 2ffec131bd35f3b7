import type { FullStore } from 'propus/store'
import { type Comment, type Link, newId } from './board.ts'

/** The board's first form kept a link's votes and comments within it. */
type OldLink = Pick<Link, 'id' | 'url' | 'title' | 'author'> & {
  voters: string[]
  comments: Omit<Comment, 'id'>[]
}

/** Every worker runs this as it starts, so each step gives the same result however often it is taken. */
export async function upgrade(store: FullStore): Promise<void> {
  for (const { key, value } of await store.list<OldLink>('board:link:')) {
    const { voters, comments, ...link } = value
    // With zeros first, it sorts before every new link.
    const id = `00${link.id.replaceAll('-', '')}`
    for (const voter of voters) await store.set(`board:vote:${id}:${voter}`, true)
    for (const [at, comment] of comments.entries()) {
      const commentId = newId(at).slice(0, 9)
      await store.set(`board:comment:${id}:${commentId}`, { ...comment, id: commentId })
    }
    const upgraded = { ...link, id, votes: voters.length, comments: comments.length }
    await store.updateMany([key, `board:post:${id}`], ([, done]) => [null, done ?? upgraded])
  }
}
