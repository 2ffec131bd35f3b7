import type { IfStrict } from '../protocol/strictness.ts'
import type { Context } from './context.ts'
import type { Content } from './replies/body.ts'
import type { Reply } from './replies/reply.ts'

export type Awaitable<T> = T | Promise<T>

// biome-ignore lint/suspicious/noExplicitAny: an app that names no type for its locals may put anything in them
export type Untyped = Record<string, any>

/** The locals of an app that names no type for them. Under the strict types, it has only those that middleware adds. */
export type DefaultLocals = IfStrict<object, Untyped>
export type Params = Record<string, string | undefined>

/** The context of any app at all, for code that needs nothing of its state or locals. */
export type AnyContext = Context<unknown, Untyped, Params>

export interface Replyable {
  toReply(c: Context): Result
}

export type Settled = Reply | Content | Response | Replyable | undefined | null | void

/** What a handler may return. Nothing passes the request on. */
export type Result = Settled | PromiseLike<Settled>

/** Runs the rest of the app and gives its reply. It never rejects: an error has become a reply. */
export type Next = () => Promise<Reply>

export type Handler<C = Context> = (c: C, next: Next) => Result

/**
 * A handler that vouches for something, so that the handlers after it have it in their types.
 *
 * @example
 * const loadUser: Middleware<{ locals: { user: User } }> = (c) => { c.locals.user = findUser(c) }
 */
export type Middleware<Adds = unknown, C = Context> = HandlerWithAdds<
  Adds,
  IfStrict<C & OwnLocals<Adds>, C>
>

export type HandlerWithAdds<Adds, C> = Handler<C> & { readonly '~adds'?: Adds }

/** The locals that a middleware vouches for are its own to set. */
type OwnLocals<Adds> = Adds extends { locals: infer Locals }
  ? { locals: object & Partial<Locals> }
  : unknown

export type ErrorHandler<C = Context> = (error: unknown, c: C) => Result
