import { Reply } from '../app/replies/reply.ts'
import { textOf } from '../app/texts.ts'
import type { AnyContext, Handler, Next, Result } from '../app/types.ts'
import { limitUploads, type UploadLimits } from '../app/upload-limits.ts'
import { messageOf } from '../protocol/printable.ts'
import { nearestName } from '../warnings/options.ts'
import { warn } from '../warnings/warnings.ts'
import { requireIdentity } from './require-identity.ts'
import { requireToken } from './require-token.ts'

const NEEDS = ['token', 'fingerprints']

export interface UploadAccess extends UploadLimits {
  /** Uploads need this token, or one of these. */
  token?: string | readonly string[] | undefined
  /** Uploads need one of these identities. With a token too, they need both. */
  fingerprints?: string | readonly string[] | undefined
}

export const UPLOAD_ACCESS_KEYS = ['token', 'fingerprints', 'maxSize', 'mime'] as const

/** Makes the function that gives the refusal of an upload, for a handler's `titan` option. */
export function uploadChecks(
  owner: string,
  access: UploadAccess,
  first: Handler[] = [],
): (c: AnyContext, next: Next) => Result {
  const checks = [...first, ...guardsOf(owner, access), limitUploads(access)]
  return (c, next) => {
    for (const check of c.upload ? checks : []) {
      const refusal = check(c, next)
      if (refusal) return refusal
    }
    return undefined
  }
}

/** The guards of a handler's `titan` option that a visitor meets. A token comes only with an upload, so with one it gives nothing. */
export function identityGuardsOf(owner: string, access: UploadAccess): Handler[] | undefined {
  return 'token' in access ? undefined : guardsOf(owner, access)
}

/** A token that is read from a variable that is not set must not let everyone in. */
function guardsOf(owner: string, access: UploadAccess): Handler[] {
  const { token, fingerprints } = access
  try {
    const slip = Object.keys(access).find((key) => !NEEDS.includes(key) && nearestName(key, NEEDS))
    if (slip) throw new TypeError(`"${slip}" looks like a condition, but is none`)
    return [
      ...('fingerprints' in access ? [requireIdentity({ fingerprints })] : []),
      ...('token' in access ? [requireToken(token ?? '')] : []),
    ]
  } catch (error) {
    warn(`${owner} refuses all uploads, since its titan option cannot be used: ${messageOf(error)}`)
    return [(c) => new Reply(50, textOf(c, 'uploadsShut'))]
  }
}
