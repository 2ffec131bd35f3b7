import { type Context, type Middleware, reply, type Untyped } from 'propus'
import { csrf, passwordLogin } from 'propus/middleware'
import { Members } from './members.ts'

export const login = passwordLogin({
  check: (name, password, c) => new Members(c.store).verify(name, password),
})
export const ownLink = csrf()

interface Viewer {
  token: string
  isModerator: boolean
}

/** Gives the layout and the views what their links need. */
export const whoIsIt: Middleware<{ locals: Viewer }, Context<unknown, Untyped>> = async (c) => {
  c.locals.token = await ownLink.token(c)
  c.locals.isModerator = await new Members(c.store).isModerator(c.locals.account)
}

export function moderatorsOnly(c: Context<unknown, Viewer>) {
  return c.locals.isModerator
    ? undefined
    : reply.certificateNotAuthorized('Only the moderator may do that')
}
