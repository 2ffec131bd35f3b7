import { readdirSync, statSync } from 'node:fs'
import { isAbsolute, join, parse, resolve } from 'node:path'
import { causeOf, errorCode } from '../disk/errors.ts'
import { expandBraces, globMatcher } from '../protocol/glob.ts'

const MAX_FILES = 10_000
const WILDCARD = /[*?[]/

/** The files that a config's `include` names, in the order of its globs and then by name. */
export function includedFiles(globs: string[], folder: string): string[] {
  const files = new Set(
    globs.flatMap(expandBraces).flatMap((glob) => {
      const { start, rest } = split(glob, folder)
      // A file that is named outright must be there, so that is left for its reading to tell.
      return rest.length === 0 ? start : matches(start, rest).sort()
    }),
  )
  if (files.size > MAX_FILES) throw new RangeError(`include names more than ${MAX_FILES} files`)
  return [...files]
}

/** The folders in which a new file could come to be included. */
export function includedFolders(globs: string[], folder: string): string[] {
  const parts = globs.flatMap(expandBraces).map((glob) => split(glob, folder))
  return parts.flatMap(({ start, rest }) => (rest.length > 0 ? start : []))
}

/** `start` is the path up to the first name with a wildcard. */
function split(glob: string, folder: string): { start: string; rest: string[] } {
  const root = isAbsolute(glob) ? parse(glob).root : ''
  const names = glob.slice(root.length).split('/')
  const first = names.findIndex((name) => WILDCARD.test(name))
  const end = first === -1 ? names.length : first
  return { start: resolve(folder, root, ...names.slice(0, end)), rest: names.slice(end) }
}

function matches(path: string, [glob, ...rest]: string[]): string[] {
  if (glob === undefined)
    return statSync(path, { throwIfNoEntry: false })?.isDirectory() ? [] : [path]
  const isMatch = globMatcher(glob)
  // As in a shell, a wildcard passes over dot files, such as an editor's.
  const entries = entriesOf(path).filter(
    ({ name }) => !name.startsWith('.') || glob.startsWith('.'),
  )
  if (glob !== '**')
    return entries.flatMap(({ name }) => (isMatch([name]) ? matches(join(path, name), rest) : []))
  const folders = entries.filter((entry) => entry.isDirectory())
  return [
    ...matches(path, rest.length > 0 ? rest : ['*']),
    ...folders.flatMap(({ name }) => matches(join(path, name), [glob, ...rest])),
  ]
}

function entriesOf(folder: string) {
  try {
    return readdirSync(folder, { withFileTypes: true })
  } catch (error) {
    if (['ENOENT', 'ENOTDIR'].includes(errorCode(error) ?? '')) return []
    // Its hosts would otherwise vanish in silence.
    throw new Error(`Cannot read the included folder ${folder}: ${causeOf(error)}`)
  }
}
