// The files that a config has copied as they are, by `addPassthroughCopy`.
import { pathMatcher } from '../../protocol/glob.ts'
import type { Script } from '../literals/javascript.ts'
import { COMPUTED } from '../literals/literals.ts'
import type { Settings } from '../literals/settings.ts'
import { baseNameOf, below, pathOf } from '../paths.ts'
import { isTable, tableOf, textsOf } from '../values.ts'

export interface Passthrough {
  /** The file or folder that all its files lie in. */
  base: string
  /** Where it copies a file to, if it takes that one. */
  addressOf(path: string): string | undefined
}

export function passthroughsOf(script: Script, settings: Settings, input: string): Passthrough[] {
  return script.calls('addPassthroughCopy').flatMap(([typed, options]) => {
    // A filter may keep any of the files back.
    const hasFilter = 'filter' in tableOf(options) || options === COMPUTED
    const value = settings.optional('an addPassthroughCopy', hasFilter ? COMPUTED : typed)
    return isTable(value)
      ? Object.entries(value).map(([from, to]) => passthroughOf(from, `${to}`, input))
      : textsOf(value).map((from) => passthroughOf(from, undefined, input))
  })
}

function passthroughOf(from: string, to: string | undefined, input: string): Passthrough {
  const pattern = pathOf(from)
  const base = pathOf(pattern.replace(/[^/]*[*?[{].*/s, ''))
  const matches = pathMatcher([pattern])
  /** Of a glob's files only the names are kept, and of a folder's the paths within it. */
  const restOf = (path: string) => {
    if (base === pattern) return below(base, path)
    return matches(path) ? baseNameOf(path) : undefined
  }
  return {
    base,
    addressOf(path) {
      const rest = restOf(path)
      if (rest === undefined) return undefined
      return to === undefined ? (below(input, path) ?? path) : pathOf(to, rest)
    },
  }
}
