import type { AnyContext } from '../../app/types.ts'
import { rfc3339 } from '../../protocol/timestamps.ts'

export type Variables = Record<string, string>

/** Where the script's own name ends in the path. */
export interface Script {
  name: string
  pathInfo: string
  file?: string
  /** Where it was found to lie, if it must not lie anywhere else. */
  realPath?: string | undefined
  /** The folder of scripts that it was found in. */
  root?: string
  /** The home of the user whose script it is. */
  home?: string | undefined
}

/** What one server gives a script. A variable that is `undefined` is left out. */
export type Dialect = (c: AnyContext, script: Script, env?: Variables) => Partial<Variables>

export function isoTime(text: string): string | undefined {
  const moment = Date.parse(text)
  return Number.isNaN(moment) ? undefined : rfc3339(moment)
}
