import type { Handler } from '../types.ts'
import { isGuard, roleOf } from './traits.ts'

/** Whether it is a built-in middleware that is of no use once a page has answered. */
export function mustComeFirst(handler: Handler): boolean {
  return isGuard(handler) || roleOf(handler) === 'limit'
}

/** A program's own handler may be a page, and so may one that is made for mounting. */
export function mayAnswer(handler: Handler): boolean {
  return roleOf(handler) === undefined
}

/** Moves the built-in guards at the end of a route in front of its page. gig's routes are written in that order. */
export function withGuardsFirst(handlers: Handler[]): Handler[] {
  const firstPage = handlers.findIndex(mayAnswer)
  const start = handlers.findLastIndex(mayAnswer) + 1
  const end = handlers.findLastIndex(mustComeFirst) + 1
  if (firstPage === -1 || end <= start) return handlers
  return handlers
    .toSpliced(start, end - start)
    .toSpliced(firstPage, 0, ...handlers.slice(start, end))
}
