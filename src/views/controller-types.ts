// How a controller's handlers and views get their types from its actions and its middleware.
import type { Context } from '../app/context.ts'
import type { HandlerWithAdds, Settled } from '../app/types.ts'

// biome-ignore lint/suspicious/noExplicitAny: it stands for whatever is not being asked about
export type Anything = any

/** An action has this context unless it names its own. */
export type LooseAction<C> = ((c: C, ...more: Anything[]) => unknown) | CallableFunction

type Vouched<M> = M extends readonly unknown[]
  ? Together<{ [At in keyof M]: Vouched<M[At]> }>
  : '~adds' extends keyof M
    ? M extends HandlerWithAdds<infer Adds, never>
      ? Adds
      : unknown
    : unknown

type Together<List> = List extends readonly [infer First, ...infer Rest]
  ? First & Together<Rest>
  : unknown

type Has<Entry, Key extends string, Name> = Entry extends { [K in Key]: readonly (infer Named)[] }
  ? Name extends Named
    ? true
    : false
  : undefined

type VouchedFor<Entry, Name> = Entry extends { use: infer M }
  ? Has<Entry, 'only', Name> extends false
    ? unknown
    : Has<Entry, 'except', Name> extends true
      ? unknown
      : Vouched<M>
  : Vouched<Entry>

/** What a controller's own middleware vouches for to one action. */
export type AddedFor<Use, Name> = Together<{ [At in keyof Use]: VouchedFor<Use[At], Name> }>

type ContextOf<Action> = Action extends (c: infer C, ...more: Anything[]) => unknown ? C : never
export type At<T, Key> = Key extends keyof T ? T[Key] : unknown
type LocalsLess<Locals, Added> = string extends keyof Locals
  ? {
      [K in keyof Locals as string extends K ? never : K extends keyof Added ? never : K]: Locals[K]
    }
  : Omit<Locals, keyof Added>

/** What an action asks of its route: all that its context says, less what the controller's middleware adds. */
export type NeedsOf<Action, Added, C = ContextOf<Action>> = unknown extends C
  ? Context<Anything, Anything, Anything>
  : Context<At<C, 'state'>, Anything, At<C, 'params'>> &
      Pick<C, Exclude<Extract<keyof C, 'identity' | 'input' | 'upload'>, keyof Added>> & {
        locals: LocalsLess<At<C, 'locals'>, At<Added, 'locals'>>
      }

/** An action that returns nothing gives its view an empty object. */
type DataOf<Returned> = unknown extends Returned
  ? never
  : Returned extends undefined | void
    ? Record<never, never>
    : Returned extends Settled
      ? never
      : Returned

export type DataFor<Action> = Action extends (...values: never[]) => infer Returned
  ? DataOf<Awaited<Returned>>
  : never
