import { realpath, stat } from 'node:fs/promises'
import { join, relative, resolve, sep } from 'node:path'
import type { AnyContext } from '../app/types.ts'
import { ignoreAbsent, statToServe } from '../disk/errors.ts'
import { isWithin } from '../disk/paths.ts'
import { markScripts } from '../disk/private-files.ts'
import { isServableName } from '../pages/folder.ts'
import { segmentsOf, showPath } from '../protocol/path.ts'
import type { Script } from './variables.ts'

export type FindScript = (c: AnyContext) => Promise<(Script & { alias?: string }) | undefined>

/** The whole mount is one script. */
export function scriptAtMount(file?: string): FindScript {
  return async (c) => ({ name: c.mountPath, pathInfo: pathInfoFrom(c, c.offset), file })
}

/** `path` is one script, or a folder in which the first file on the URL's way is the script. */
export function scriptsAt(
  path: string,
  { mustBeExecutable }: { mustBeExecutable: boolean },
): FindScript {
  const root = resolve(path)
  const isFolder = statToServe(path).isDirectory()
  markScripts(root)
  if (!isFolder) return scriptAtMount(root)

  return async (c) => {
    const { path: whole } = c.exchange.request
    let file = root
    let end = c.offset
    for (const name of segmentsOf(whole.slice(end))) {
      file = join(file, name)
      end += 1 + name.length
      const stats = isServableName(name) ? await stat(file).catch(ignoreAbsent) : undefined
      if (stats?.isDirectory()) continue
      if (!stats?.isFile() || (mustBeExecutable && (stats.mode & 0o111) === 0)) return undefined

      const [realRoot, realFile] = [await realpath(root), await realpath(file)]
      const own = isWithin(realFile, realRoot)
        ? relative(realRoot, realFile).replaceAll(sep, '/')
        : undefined
      const alias = own && `${whole.slice(0, c.offset)}/${own}${whole.slice(end)}`
      return { name: showPath(whole.slice(0, end)), pathInfo: pathInfoFrom(c, end), file, alias }
    }
    return undefined
  }
}

/** `%2F` stays as it is, or a script would see separators that the guards did not. */
function pathInfoFrom(c: AnyContext, offset: number): string {
  return showPath(c.exchange.request.path.slice(offset))
}
