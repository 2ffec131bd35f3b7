// What is kept of each page's comments and likes.
import { type Context, GeminiError } from 'propus'

const MAX = { comments: 500, waiting: 200, likes: 5000 }
const WAITING = 'comments:waiting'

type Store = Context['store']

export interface Comment {
  id: string
  /** The path of its page. */
  page: string
  name: string
  fingerprint: string
  text: string
  day: string
}

const commentsKey = (page: string) => `comments:on:${page}`
const likesKey = (page: string) => `comments:likes:${page}`

export const commentsOn = async (store: Store, page: string) =>
  (await store.get<Comment[]>(commentsKey(page))) ?? []
export const likesOf = async (store: Store, page: string) =>
  (await store.get<string[]>(likesKey(page))) ?? []
export const waitingComments = async (store: Store) => (await store.get<Comment[]>(WAITING)) ?? []

export function submit(store: Store, comment: Comment) {
  return store.update<Comment[]>(WAITING, (all = []) => added(all, comment, MAX.waiting))
}

export function toggleLike(store: Store, page: string, fingerprint: string) {
  return store.update<string[]>(likesKey(page), (all = []) =>
    all.includes(fingerprint)
      ? all.filter((other) => other !== fingerprint)
      : added(all, fingerprint, MAX.likes),
  )
}

/** Shows a comment that is waiting, or removes one whether it is waiting or shown. */
export function moderate(store: Store, page: string, id: string, isApproved: boolean) {
  const keys = [WAITING, commentsKey(page)]
  const without = (all: Comment[]) => all.filter((comment) => comment.id !== id)
  return store.updateMany<Comment[]>(keys, ([waiting = [], shown = []]) => {
    if (!isApproved) return [without(waiting), without(shown)]
    const comment = waiting.find((each) => each.id === id)
    return [without(waiting), comment ? added(shown, comment, MAX.comments) : shown]
  })
}

function added<T>(all: T[], item: T, max: number): T[] {
  if (all.length >= max) throw new GeminiError(40, `There is room for only ${max} of these`)
  return [...all, item]
}
