import type { Handler, Mountable } from '../app/types.ts'
import { limitUploads, type UploadLimits } from '../app/upload-limits.ts'

export interface TitanOption {
  /** Passes uploads on too, within these limits. Who may upload is for middleware or the other side to decide. */
  titan?: boolean | UploadLimits | undefined
}

/** Makes a handler fit for mounting, which gets Titan requests only if it was asked to. */
export function mountable(description: string, { titan }: TitanOption, handler: Handler): Handler {
  const checkLimits = limitUploads(typeof titan === 'object' ? titan : {})
  const checked: Handler = (c, next) =>
    c.scheme === 'titan' && !titan ? undefined : (checkLimits(c, next) ?? handler(c, next))
  return Object.assign(checked, { description, takesUploads: Boolean(titan) } satisfies Mountable)
}
