import { lstat } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { isMarkdown, USUAL_EXTENSION } from '../../content/extensions.ts'
import { errorCode } from '../../disk/errors.ts'
import { GeminiError } from '../../protocol/gemini-error.ts'
import { type Folder, type Found, isServableName } from '../../site/folder.ts'
import { locateSource, type Target } from '../../site/locate.ts'

/** The digits that end `release-1.2` are no extension. */
const HAS_EXTENSION = /\.\d*[a-z][a-z\d]*$/i
const MAX_DEPTH = 32
const MAX_NAME_BYTES = 255
const MAX_LOOKS = 3

/** The file that an upload makes or replaces. */
export interface Destination {
  path: string
  realPath: string
  /** The deepest folder on the way that exists. A real path. */
  nearestFolder: string
  existing: Found | undefined
  /** Whether its URL is that of a folder, with a slash. */
  isIndex: boolean
}

interface Naming {
  index: readonly string[]
  extension: string
}

/** Works out where an upload goes. It throws a 50 for any place that could not then be served. */
export async function destinationOf(
  folder: Folder,
  target: Target,
  naming: Naming,
): Promise<Destination> {
  // A look takes several steps, and a page that is made between two of them seems to be in the way.
  for (let looks = 0; looks < MAX_LOOKS; looks++) {
    const destination = await lookFor(folder, target, naming)
    if (destination) return destination
  }
  // One answer for every reason, so that it tells nothing of what is there.
  throw new GeminiError(50, 'Nothing can be uploaded to this address')
}

async function lookFor(
  folder: Folder,
  target: Target,
  { index, extension }: Naming,
): Promise<Destination | undefined> {
  const located = await locateSource(folder, target, index)
  const existing = located?.kind === 'file' ? located.found : undefined
  const isIndex = existing
    ? folder.namesOf(existing.path)?.length !== target.names.length
    : target.endsInSlash || located !== undefined

  const names = [...target.names]
  if (isIndex) names.push(indexNameFor(extension, index))
  else if (!HAS_EXTENSION.test(names.at(-1) ?? '')) names.push(`${names.pop()}${extension}`)
  checkNames(names)

  const path = existing?.path ?? (await folder.spell(names))
  const place = existing
    ? { realPath: existing.realPath, nearestFolder: dirname(existing.realPath) }
    : await placeForNew(folder, path)
  if (
    !place ||
    !folder.allows(place.realPath) ||
    folder.restrictions.isUnwritable(place.realPath, folder.root)
  )
    return undefined
  return { ...place, path, existing, isIndex }
}

function indexNameFor(extension: string, index: readonly string[]): string {
  const ofFormat = index.find((name) => isMarkdown(name) === isMarkdown(extension))
  return ofFormat ?? index[0] ?? `index${USUAL_EXTENSION.gemtext}`
}

function checkNames(names: string[]): void {
  const depth = names.length - 1
  if (depth > MAX_DEPTH) throw new GeminiError(50, `A path may be ${MAX_DEPTH} folders deep`)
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
  if (await exists(path)) return undefined
  let parent = dirname(path)
  while (!(await exists(parent))) parent = dirname(parent)
  const entry = folder.inspect(parent)
  if (!entry?.isFolder || !(await folder.isSpelledAsSaved(parent))) return undefined
  const nearestFolder = entry.realPath
  return { nearestFolder, realPath: join(nearestFolder, path.slice(parent.length)) }
}

function exists(path: string): Promise<boolean> {
  return lstat(path).then(
    () => true,
    (error) => !['ENOENT', 'ENOTDIR'].includes(errorCode(error) ?? ''),
  )
}
