import { ancestorsOf, isWithin } from '../disk/paths.ts'
import type { FileMarks } from '../disk/private-files.ts'
import type { Restrictions } from '../site/folder.ts'
import type { SiteSource } from '../site/site.ts'

/** What is kept back in every folder, by the marks that hold for an app and the users whom it serves. */
export function restrictionsOf(marks: FileMarks[], sources: SiteSource[]): Restrictions {
  /** The marked files and folders that a path is, or lies in. */
  function markedAround(path: string, kind: 'paths' | 'scripts' | 'unwritable'): string[] {
    if (marks.every((each) => each[kind].size === 0)) return []
    return ancestorsOf(path).filter((above) => marks.some((each) => each[kind].has(above)))
  }

  /** A capsule may itself lie in a marked folder, as when the data folder is its parent. */
  function isMarked(kind: 'paths' | 'unwritable', path: string, root: string): boolean {
    return markedAround(path, kind).some((above) => above === root || !isWithin(root, above))
  }

  function isScriptSource(path: string, root: string, isExecutable: boolean): boolean {
    const folders = markedAround(path, 'scripts')
    // Where the pages lie in a folder of scripts, only the files that can run are hidden.
    if (!isExecutable) return folders.some((folder) => !isWithin(root, folder))
    const tests = marks.flatMap(({ scriptTests }) => [...(scriptTests?.values() ?? [])])
    return folders.length > 0 || tests.some((isScript) => isScript(path))
  }

  return {
    isPrivate: (path, root) => isMarked('paths', path, root),
    isScriptSource,
    isUnwritable: (path, root) =>
      isScriptSource(path, root, true) || isMarked('unwritable', path, root),
    homes: sources.flatMap(({ homes }) => homes ?? []),
  }
}
