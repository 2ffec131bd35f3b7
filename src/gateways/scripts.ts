import { basename, dirname } from 'node:path'
import { Pages, targetOf } from '../access/pages.ts'
import type { AnyContext, Next, Result } from '../app/types.ts'
import type { PathKind } from '../disk/errors.ts'
import { markScripts, markScriptsBy } from '../disk/private-files.ts'
import { anyGlobMatcher } from '../protocol/glob.ts'
import { showPath } from '../protocol/path.ts'
import { Site, type SiteSource, siteFor } from '../site/site.ts'
import type { Script } from './dialects/dialect.ts'

/** Finds the script that a request is for, and runs it if no rule answers first. */
export interface Scripts {
  /** Absent where the scripts are another server's business. */
  source?: SiteSource
  open(c: AnyContext, next: Next, run: (script: Script) => Result): Result
}

/** The whole mount is one script. */
export const SCRIPT_AT_MOUNT: Scripts = { open: (c, _, run) => run(scriptEndingAt(c, c.offset)) }

export interface ScriptRules {
  mustBeExecutable: boolean
  needsWorldReadable?: boolean | undefined
  /** The script that answers for its folder. */
  indexName?: string | undefined
}

/** `path` is one script, or a folder in which the first file on the URL's way is the script. */
export function scriptsAt(path: string, kind: PathKind, rules: ScriptRules): Scripts {
  const { mustBeExecutable, needsWorldReadable, indexName } = rules
  const options = { holdsScripts: true, allowsOutside: true, needsWorldReadable }
  const site =
    kind === 'folder'
      ? new Site(path, options)
      : new Site(dirname(path), { ...options, onlyFile: basename(path) })
  markScripts(path)

  return scriptsOf(site, (_, isExecutable) => isExecutable || !mustBeExecutable, indexName)
}

export function scriptsAmong(where: string, source: SiteSource, globs: readonly string[]): Scripts {
  const isNamed = anyGlobMatcher(globs)
  markScriptsBy(`${where} ${globs}`, (path) => {
    const names = source
      .siteAt(source.paramsOf?.(path) ?? {})
      ?.open()
      ?.namesOf(path)
    return names !== undefined && isNamed(names)
  })
  return scriptsOf(source, (names, isExecutable) => isExecutable && isNamed(names))
}

function scriptsOf(
  source: SiteSource,
  isScript: (names: string[], isExecutable: boolean) => boolean,
  indexName?: string,
): Scripts {
  return {
    source,
    async open(c, next, run) {
      const site = siteFor(source, c)
      const target = targetOf(c)
      const found = site && (await Pages.served(site, c)?.findScript(target, indexName))
      const names = target.names.slice(0, found?.depth)
      if (!found || !isScript(names, found.isExecutable)) return undefined
      const end = names.reduce((length, name) => length + 1 + name.length, c.offset)
      // By the path that was given, which a FastCGI server may know and the real one not.
      const file = [
        site.root,
        site.options.onlyFile ?? [...names, ...(found.isIndex ? [indexName] : [])],
      ]
        .flat()
        .join('/')
      return found.page.open(c, next, ({ content }) => {
        const realPath = site.options.allowsOutside ? undefined : content.realPath
        return run({
          ...scriptEndingAt(c, end),
          file,
          realPath,
          root: site.root,
          home: site.options.user?.home,
        })
      })
    },
  }
}

/** `%2F` stays as it is, or a script would see separators that the guards did not. */
function scriptEndingAt({ place }: AnyContext, end: number): Script {
  return { name: showPath(place.slice(0, end)), pathInfo: showPath(place.slice(end)) }
}
