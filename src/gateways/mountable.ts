import type { Traits } from '../app/routing/traits.ts'
import type { Handler } from '../app/types.ts'
import { UPLOAD_ACCESS_KEYS, type UploadAccess, uploadChecks } from '../middleware/upload-access.ts'
import { warnOfUnknownOptions } from '../warnings/options.ts'

export interface TitanOption {
  /** Passes uploads on too. With `true`, who may upload is for middleware or the other side to decide. */
  titan?: boolean | UploadAccess | undefined
}

/** Makes a handler fit for mounting, which gets Titan requests only if it was asked to. */
export function mountable(
  description: string,
  { titan }: TitanOption,
  handler: Handler,
): Handler & Traits {
  const access = (typeof titan === 'object' && titan) || {}
  warnOfUnknownOptions(`The titan option of ${description}`, access, UPLOAD_ACCESS_KEYS)
  const refusalOf = uploadChecks(description, access)
  const checked: Handler = (c, next) =>
    c.scheme === 'titan' && !titan ? undefined : (refusalOf(c, next) ?? handler(c, next))
  return Object.assign(checked, { description, takesUploads: Boolean(titan) })
}
