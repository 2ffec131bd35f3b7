import { Reply } from '../app/replies/reply.ts'
import { withTraits } from '../app/routing/traits.ts'
import { textOf } from '../app/texts.ts'
import type { Handler } from '../app/types.ts'
import { isSameSecret } from './same-secret.ts'

/**
 * Answers 50 to an upload that lacks one of these tokens. Reads carry no token, and pass.
 *
 * @example
 * app.titan('/notes', requireToken(secret), saveNote)
 */
export function requireToken(token: string | readonly string[]): Handler {
  const tokens = [token].flat()
  if (tokens.length === 0 || !tokens.every((each) => typeof each === 'string' && each !== '')) {
    throw new TypeError('requireToken needs a token that is not empty')
  }
  return withTraits<Handler>(
    { role: 'check', isForUploads: true, ignoresPath: true },
    function requireToken(c) {
      if (!c.upload) return
      const given = c.upload.token
      if (!given) return new Reply(50, textOf(c, 'tokenNeeded'))
      const matching = tokens.filter((each) => isSameSecret(each, given))
      return matching.length > 0 ? undefined : new Reply(50, textOf(c, 'tokenWrong'))
    },
  )
}
