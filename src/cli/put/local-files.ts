// The files of a folder that may be sent.
import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { Policy } from '../../access/policy.ts'
import { causeOf } from '../../disk/errors.ts'
import { isWithin, statsAt } from '../../disk/paths.ts'
import { Folder } from '../../site/folder.ts'

const SKIPPED = {
  empty: 'It is empty, and an empty upload means deleting',
  symlink: 'It is a symlink that leads out of the folder, round in a loop, or to nothing public',
  other: 'It is a private key, a config, or no ordinary file',
}

export interface LocalFile {
  /** Its path within the folder, with composed accents and no first slash. */
  name: string
  realPath: string
  size: number
}

export interface LocalFiles {
  files: LocalFile[]
  /** The reason for each name that is not sent. Dot files are passed over without one. */
  skipped: Map<string, string>
}

/** What a Propus would never serve from the folder is never sent, as another server might serve it. */
export function localFilesIn(dir: string): LocalFiles {
  const found: LocalFiles = { files: [], skipped: new Map() }
  const folder = Folder.open(dir, {}, Policy.of(undefined).restrictions)
  if (!folder) throw new Error(`Cannot read ${dir}: it cannot be opened`)

  const walk = (path: string, prefix: string, above: string[]) => {
    for (const saved of namesIn(path).filter((each) => !each.startsWith('.'))) {
      const [inner, name] = [join(path, saved), prefix + saved.normalize()]
      const { realPath = '', isFolder, stats } = folder.inspect(inner) ?? {}
      const isLoop = above.some((each) => isWithin(each, realPath))
      if (!stats || isLoop)
        found.skipped.set(name, statsAt(inner)?.isSymbolicLink() ? SKIPPED.symlink : SKIPPED.other)
      else if (isFolder) walk(inner, `${name}/`, [...above, realPath])
      else if (stats.size === 0) found.skipped.set(name, SKIPPED.empty)
      else found.files.push({ name, realPath, size: stats.size })
    }
  }
  walk(folder.root, '', [folder.root])
  return found
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder).sort()
  } catch (error) {
    throw new Error(`Cannot read ${folder}: ${causeOf(error)}`)
  }
}
