import { isTemporaryName } from '../../disk/durable-write.ts'
import { entriesBelow } from '../../disk/usage.ts'
import { GeminiError } from '../../protocol/gemini-error.ts'
import { addToCount } from '../../protocol/groups.ts'
import { USER_LIMITS } from '../../site/limits.ts'

export const DEFAULT_QUOTA = 100 * 1024 * 1024
/** Each may lie on the disk in full before it counts, and each has the folder measured. */
const MAX_UPLOADS_AT_ONCE = 8
const MAX_ENTRIES = USER_LIMITS.files

/** By each user's home. */
const underWay = new Map<string, number>()

/** Runs one upload of a user's, unless they have too many under way. */
export async function countingUpload<T>(home: string, upload: () => Promise<T>): Promise<T> {
  if ((underWay.get(home) ?? 0) >= MAX_UPLOADS_AT_ONCE) throw new GeminiError(44, '1')
  addToCount(underWay, home, 1)
  try {
    return await upload()
  } finally {
    addToCount(underWay, home, -1)
  }
}

interface Change {
  size: number
  /** Absent for a new file. */
  oldSize: number | undefined
}

/** Throws a 50 if a change would take a folder over its quota. One that frees room is always allowed. */
export async function checkQuota(root: string, quota: number, { size, oldSize }: Change) {
  if (oldSize !== undefined && size <= oldSize) return
  let [entries, bytes] = [0, size - (oldSize ?? 0)]
  for await (const entry of entriesBelow(root)) {
    if (isTemporaryName(entry.name)) continue
    bytes += entry.size
    entries++
    if (entries >= (oldSize === undefined ? MAX_ENTRIES : USER_LIMITS.entries))
      throw new GeminiError(
        50,
        `The folder has ${entries} files and folders or more, too many for an upload`,
      )
  }
  if (bytes > quota)
    throw new GeminiError(50, `The folder would hold ${bytes} bytes, and its quota is ${quota}`)
}
