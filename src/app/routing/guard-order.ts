import type { Handler } from '../types.ts'
import { isGuard, roleOf, traitsOf } from './traits.ts'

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
  const guards = handlers.slice(start, end)
  // A condition may read what the handlers before it have set, so it is asked again where it was written.
  const repeated = guards.filter(hasCondition)
  return handlers.toSpliced(start, guards.length, ...repeated).toSpliced(firstPage, 0, ...guards)
}

/** Whether it asks a function of the program's own, as `when` does, and `requireIdentity` with `allow`. */
function hasCondition(handler: Handler): boolean {
  const { wraps, role, ignoresPath } = traitsOf(handler)
  return wraps !== undefined || (role === 'check' && !ignoresPath)
}
