import { Reply } from '../app/replies/reply.ts'
import type { Handler } from '../app/types.ts'
import { errorCode } from '../disk/errors.ts'

const FULL = new Reply(40, 'The disk is full, so nothing was changed')
const FORBIDDEN = new Reply(40, 'The server lacks the permission for this')
const FAILED = new Reply(40, 'The disk failed; try again later')

const BY_CODE: Record<string, Reply> = {
  ENOSPC: FULL,
  EDQUOT: FULL,
  EFBIG: FULL,
  EACCES: FORBIDDEN,
  EPERM: FORBIDDEN,
  EROFS: FORBIDDEN,
}

/** Turns what the file system throws into a 40. The path goes to the log, never to the client. */
export function answeringDiskErrors(handler: Handler): Handler {
  return function onDisk(c, next) {
    const result = handler(c, next)
    if (!(result instanceof Promise)) return result
    return result.catch((error) => {
      if (!(error instanceof Error && 'syscall' in error)) throw error
      c.exchange.log(error.message)
      return BY_CODE[errorCode(error) ?? ''] ?? FAILED
    })
  }
}
