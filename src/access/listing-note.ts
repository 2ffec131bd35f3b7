import { constants } from 'node:fs'
import { FileContent } from '../content/content.ts'
import { childPath, statsAt } from '../disk/paths.ts'
import type { DiskLocation } from '../site/folder.ts'
import { LISTING_NOTE } from '../site/listing.ts'
import type { PageRequest } from './page-request.ts'

const MAX_BYTES = 16 * 1024

/** The text of a folder's `.directory-listing-ok`, by which Agate lets that one folder be listed. */
export function listingNoteOf(
  { realPath, isFolder }: DiskLocation,
  { mount: { site }, index }: PageRequest,
): string | undefined {
  const path = childPath(realPath, LISTING_NOTE)
  const stats = isFolder && site.options.readsMetaFiles ? statsAt(path) : undefined
  if (!stats) return undefined
  const record = index.recordOf(path, stats)
  // It may be a user's, so it must not be a way to read another file.
  const isReadable = !site.options.needsWorldReadable || (stats.mode & constants.S_IROTH) !== 0
  if (!stats.isFile() || !isReadable) return ''
  return new FileContent({ path, realPath: path }, { site: index, record }).start(MAX_BYTES).text
}
