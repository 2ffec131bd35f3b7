import { isBackup } from '../../content/extensions.ts'
import { childPath } from '../../disk/paths.ts'
import type { ReadTool } from '../../generators/detect.ts'
import { type IndexedFile, walkToolSite } from '../catalogue.ts'
import type { Child } from '../children.ts'
import type { SiteIndex } from '../site-index.ts'
import type { Pause } from '../views.ts'
import { isCapsuleFile } from './own-pages.ts'

/** What a tool's site holds, by paths on the disk. */
export interface Survey {
  files: ReadonlyMap<string, IndexedFile>
  /** Why each file or whole folder that is not among those is left out. */
  excluded: ReadonlyMap<string, string>
  /** Whether the walk came to a limit. */
  isCut: boolean
}

export async function surveyOf(
  index: SiteIndex,
  tool: ReadTool,
  last: Survey | undefined,
  pause: Pause,
): Promise<Survey> {
  const excluded = new Map<string, string>()
  const takes = ({ name, path, isFolder }: Child) => {
    if (!isFolder && !tool.fault && isCapsuleFile(name, path === childPath(index.root, name)))
      return true
    const reason =
      index.tool.excludes(path, isFolder) ?? (isFolder ? undefined : reasonAgainstBackup(name))
    if (reason !== undefined) excluded.set(path, reason)
    return reason === undefined
  }
  const { files, isCut } = await walkToolSite(index, pause, { takes, earlier: last?.files })
  return { files: new Map(files.map((file) => [file.path, file])), excluded, isCut }
}

function reasonAgainstBackup(name: string): string | undefined {
  // Without a second extension, a name such as notes.old may be all that there is.
  return isBackup(name) && /[~#]$|\..+\./.test(name) ? "it is an editor's backup" : undefined
}
