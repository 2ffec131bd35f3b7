import type { ParamsOf } from '../../protocol/pattern-types.ts'
import type { Context } from '../context.ts'
import type { Handler, HandlerWithAdds } from '../types.ts'
import type { Upload } from '../upload.ts'

/** What the types know at one place in an app. */
export interface Place {
  state: unknown
  locals: unknown
  prefix: string
  /** What the middleware in front vouches for. */
  adds: unknown
}

export type ContextAt<At extends Place, P extends string> = Context<
  At['state'],
  At['locals'],
  ParamsOf<`${At['prefix']}${P}`>
> &
  At['adds']

export type Below<At extends Place, P extends string, Adds> = {
  state: At['state']
  locals: At['locals']
  prefix: `${At['prefix']}${P}`
  adds: At['adds'] & Adds
}

/** Handlers in a row, each typed with what those before it add. Five can add; any number can follow. */
export type Chain<X, A, B, C, D, E> = [
  first?: HandlerWithAdds<A, X>,
  second?: HandlerWithAdds<B, X & A>,
  third?: HandlerWithAdds<C, X & A & B>,
  fourth?: HandlerWithAdds<D, X & A & B & C>,
  fifth?: HandlerWithAdds<E, X & A & B & C & D>,
  ...others: Handler<X & A & B & C & D & E>[],
]

export type UploadContextAt<At extends Place, P extends string> = ContextAt<At, P> & {
  upload: Upload
}
