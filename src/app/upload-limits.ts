import { matchesMediaType } from '../protocol/media-type.ts'
import { Reply } from './replies/reply.ts'
import { withTraits } from './routing/traits.ts'
import { textOf } from './texts.ts'
import type { Handler } from './types.ts'
import { DEFAULT_MAX_UPLOAD_BYTES } from './upload.ts'

export interface UploadLimits {
  /** In bytes. 10 MiB by default. */
  maxSize?: number | undefined
  /** The media types to accept, such as `text/*`. Any by default. */
  mime?: string | string[] | undefined
}

export function limitUploads({ maxSize = DEFAULT_MAX_UPLOAD_BYTES, mime }: UploadLimits): Handler {
  if (typeof maxSize !== 'number' || !(maxSize >= 0)) {
    throw new RangeError(`maxSize must be a number of bytes, not ${JSON.stringify(maxSize)}`)
  }
  const accepted = [mime ?? '*/*'].flat()
  // Lagrange sends all that is typed into it as plain text.
  const takesTyped = accepted.some((type) => /^text\/(gemini|markdown)$/i.test(type))
  return withTraits<Handler>({ role: 'limit' }, function uploadLimits(c) {
    const { upload } = c
    if (!upload) return
    upload.limitTo(maxSize, (sizes) => textOf(c, 'uploadTooLarge', sizes))
    if (takesTyped && upload.mime === 'text/plain') return
    if (accepted.some((pattern) => matchesMediaType(upload.mime, pattern))) return
    return new Reply(50, textOf(c, 'uploadWrongType', { mime: upload.mime, accepted }))
  })
}
