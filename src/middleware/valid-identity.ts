import type { AnyContext } from '../app/types.ts'
import type { Identity } from '../certificates/identity.ts'
import { GeminiError } from '../protocol/gemini-error.ts'

/** The visitor's identity, unless it is out of date. */
export function currentIdentity({ identity }: AnyContext): Identity | undefined {
  return identity?.expired ? undefined : identity
}

/** Throws 60 for a visitor with no identity, and 62 for one that is out of date. */
export function demandIdentity({ identity }: AnyContext, message?: string): Identity {
  if (!identity) throw new GeminiError(60, message ?? 'Choose an identity to go on')
  if (identity.expired) throw new GeminiError(62, 'Your certificate is out of date')
  return identity
}
