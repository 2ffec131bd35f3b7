import { textOf } from '../app/texts.ts'
import type { AnyContext } from '../app/types.ts'
import type { Identity } from '../certificates/identity.ts'
import { GeminiError } from '../protocol/gemini-error.ts'

/** The visitor's identity, unless it is out of date. */
export function currentIdentity({ identity }: AnyContext): Identity | undefined {
  return identity?.expired ? undefined : identity
}

/** Throws 60 for a visitor with no identity, and 62 for one that is out of date. */
export function demandIdentity(c: AnyContext, message?: string): Identity {
  const { identity } = c
  if (!identity) throw new GeminiError(60, message ?? textOf(c, 'identityNeeded'))
  if (identity.expired) throw new GeminiError(62, textOf(c, 'identityExpired'))
  return identity
}
