import { lstat, realpath } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { errorCode } from '../../disk/errors.ts'
import { isUnwritable } from '../../disk/private-files.ts'
import { type Entry, type Folder, isServableName } from '../../pages/folder.ts'
import { locateSource, type Target } from '../../pages/locate.ts'
import { isPage } from '../../pages/page-text.ts'
import { GeminiError } from '../../protocol/gemini-error.ts'

/** The digits that end `release-1.2` are none. */
const HAS_EXTENSION = /\.\d*[a-z][a-z\d]*$/i
const MAX_DEPTH = 32
const MAX_NAME_BYTES = 255

/** The file that an upload makes or replaces. */
export interface Destination {
  path: string
  realPath: string
  /** The deepest folder on the way that exists. A real path. */
  nearestFolder: string
  existing: Entry | undefined
  /** Whether its URL is that of a folder, with a slash. */
  isIndex: boolean
}

/** Works out where an upload goes. It throws a 50 for any place that could not then be served. */
export async function destinationOf(
  folder: Folder,
  target: Target,
  { index, mime }: { index: readonly string[]; mime: string },
): Promise<Destination> {
  const location = await locateSource(folder, target, index)
  const existing = location?.kind === 'file' ? location.entry : undefined
  const isIndex = existing
    ? folder.namesOf(existing.path)?.length !== target.names.length
    : target.endsInSlash || location !== undefined

  const names = [...target.names]
  if (isIndex) names.push(index[0] ?? 'index.gmi')
  else if (mime.startsWith('text/') && !HAS_EXTENSION.test(names.at(-1) ?? ''))
    names.push(`${names.pop()}.gmi`)
  checkNames(names)

  const path = existing?.path ?? (await folder.spell(names))
  // A client that cannot tell a file's type says octet-stream.
  if (isPage(path) && !/^text\/|^application\/octet-stream$/.test(mime)) {
    throw new GeminiError(50, `This address is a page, and the upload is ${mime}`)
  }
  const place = existing
    ? { realPath: existing.realPath, nearestFolder: dirname(existing.realPath) }
    : await placeForNew(folder, path)
  if (!folder.allows(place.realPath) || isUnwritable(place.realPath, folder.root)) throw refusal()
  return { ...place, path, existing, isIndex }
}

function checkNames(names: string[]): void {
  if (names.length > MAX_DEPTH) throw new GeminiError(50, `A path may be ${MAX_DEPTH} folders deep`)
  for (const name of names) {
    if (!isServableName(name) || /\p{Cc}/u.test(name)) {
      throw new GeminiError(
        50,
        'A name may not start with a dot, or hold a slash or a control character',
      )
    }
    if (Buffer.byteLength(name) > MAX_NAME_BYTES) {
      throw new GeminiError(50, `A name may be ${MAX_NAME_BYTES} bytes long`)
    }
  }
}

async function placeForNew(folder: Folder, path: string) {
  // Something is there that is not served: a dangling symlink, a pipe, a key.
  if (await exists(path)) throw refusal()
  let parent = dirname(path)
  while (!(await exists(parent))) parent = dirname(parent)
  if (!folder.inspect(parent)?.stats.isDirectory()) throw refusal()
  const nearestFolder = await realpath(parent)
  return { nearestFolder, realPath: join(nearestFolder, path.slice(parent.length)) }
}

function exists(path: string): Promise<boolean> {
  return lstat(path).then(
    () => true,
    (error) => !['ENOENT', 'ENOTDIR'].includes(errorCode(error) ?? ''),
  )
}

/** One answer for every reason, so that it tells nothing of what is there. */
function refusal(): GeminiError {
  return new GeminiError(50, 'Nothing can be uploaded to this address')
}
