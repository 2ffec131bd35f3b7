import { lstatSync } from 'node:fs'
import { join } from 'node:path'
import { Contents } from './contents.ts'
import type { Mount } from './mounts.ts'
import type { DiskLocation } from './names.ts'

const MAX_BYTES = 16 * 1024

/** The text of a folder's `.directory-listing-ok`, by which Agate lets that one folder be listed. */
export async function listingNoteOf(
  { realPath, isFolder }: DiskLocation,
  { site }: Mount,
): Promise<string | undefined> {
  const path = join(realPath, '.directory-listing-ok')
  const stats =
    isFolder && site.options.readsMetaFiles ? lstatSync(path, { throwIfNoEntry: false }) : undefined
  if (!stats) return undefined
  // It may be a user's, so it must not be a way to read another file.
  const mayBeRead =
    stats.isFile() && (!site.options.needsWorldReadable || (stats.mode & 0o004) !== 0)
  return mayBeRead
    ? (await new Contents({ path, realPath: path }, site.options).start(MAX_BYTES)).text
    : ''
}
