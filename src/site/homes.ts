import { readdirSync, statSync } from 'node:fs'
import { basename, dirname } from 'node:path'
import { ignoreAbsent } from '../disk/errors.ts'
import { ancestorsOf, childPath, realPathSoFar, statsAt } from '../disk/paths.ts'
import { versionOf } from '../disk/version.ts'
import { realHomeOf } from './real-home.ts'

/** A list asks whose each of its pages is, so an answer from the disk stands for this long. */
export const OWNER_AGE_MS = 100

export interface Home {
  user: string
  realPath: string
}

/**
 * The folders that a pattern such as `/home/<star>` names. Only the operator can make or replace one,
 * so nothing that a user does within their home changes whose it is.
 */
export class Homes {
  readonly pattern: string
  /** What stands before and after the user's name in the name of a home. */
  readonly #affixes: [string, string]
  #state = { realParent: '', version: '', readAt: Number.NEGATIVE_INFINITY }
  /** The homes that are symlinks, by their names and by where they lead. */
  #linked = { byName: new Map<string, Home | undefined>(), byTarget: new Map<string, Home>() }
  #files = new Set<string>()

  constructor(pattern: string) {
    const [start = '', end = ''] = basename(pattern).split('*')
    this.pattern = pattern
    this.#affixes = [start, end]
  }

  /** The home that a path on the disk lies in, if any. */
  of(diskPath: string): Home | undefined {
    this.#refresh()
    const prefix = childPath(this.#state.realParent, '')
    const { byName, byTarget } = this.#linked
    if (diskPath.startsWith(prefix)) {
      const [name = ''] = diskPath.slice(prefix.length).split(/[/\\]/, 1)
      const user = this.#files.has(name) ? undefined : this.#userOf(name)
      if (byName.has(name)) return byName.get(name)
      if (user) return { user, realPath: prefix + name }
    }
    if (byTarget.size === 0) return undefined
    return byTarget.get(ancestorsOf(diskPath).find((above) => byTarget.has(above)) ?? '')
  }

  #userOf(name: string): string | undefined {
    const [start, end] = this.#affixes
    const fits = name.startsWith(start) && name.endsWith(end)
    return fits ? name.slice(start.length, name.length - end.length) : undefined
  }

  #refresh(): void {
    const readAt = performance.now()
    if (readAt - this.#state.readAt < OWNER_AGE_MS) return
    const realParent = realPathSoFar(dirname(this.pattern))
    let version = ''
    try {
      version = versionOf(realParent, statSync(realParent))
      if (version !== this.#state.version) this.#read(realParent)
    } catch (error) {
      // The folder of homes may be one that can be entered and not listed. Its plain folders still count.
      ignoreAbsent(error)
    }
    this.#state = { realParent, version, readAt }
  }

  #read(realParent: string): void {
    const entries = readdirSync(realParent, { withFileTypes: true })
    this.#files = new Set(entries.filter((entry) => entry.isFile()).map(({ name }) => name))
    this.#linked = { byName: new Map(), byTarget: new Map() }
    for (const { name } of entries.filter((entry) => entry.isSymbolicLink())) {
      const user = this.#userOf(name)
      const home = user ? linkedHome(user, childPath(realParent, name)) : undefined
      this.#linked.byName.set(name, home)
      if (home) this.#linked.byTarget.set(home.realPath, home)
    }
  }
}

function linkedHome(user: string, symlink: string): Home | undefined {
  try {
    const realPath = realHomeOf(symlink)
    return statsAt(realPath)?.isDirectory() ? { user, realPath } : undefined
  } catch {
    // It leads nowhere, or to what is not this user's.
    return undefined
  }
}
