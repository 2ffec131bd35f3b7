import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { ignoreAbsent } from '../disk/errors.ts'
import { statsAt } from '../disk/paths.ts'

/** A larger folder takes longer to read than a look at each name does. */
const SMALL_FOLDER_BYTES = 32 * 1024

/** All that has been asked of the disk about a site's config, so that it can be told when an answer would differ. */
export class Observations {
  readonly #tests: (() => boolean)[] = []
  readonly #listings = new Map<string, Set<string> | undefined>()

  /** `versionNow` is a cheap sign of change, which spares asking again. */
  ask<T extends string | boolean | undefined>(question: () => T, versionNow?: () => unknown): T {
    let version = versionNow?.()
    const answer = question()
    this.#tests.push(() => {
      const [before, now] = [version, versionNow?.()]
      version = now
      return (versionNow !== undefined && now === before) || question() === answer
    })
    return answer
  }

  /** Whether a name is in a folder. Each tool asks for several, so a folder that `isListed` is read once for all. */
  exists(folder: string, path: string, isListed: boolean): boolean {
    return this.ask(() => {
      const [first = ''] = path.split('/')
      const names = isListed && first !== '' && first !== '..' ? this.#namesIn(folder) : undefined
      if (names && (first === path || !names.has(first))) return names.has(first)
      return statsAt(join(folder, path)) !== undefined
    })
  }

  areCurrent(): boolean {
    this.#listings.clear()
    return this.#tests.every((test) => test())
  }

  #namesIn(folder: string): Set<string> | undefined {
    if (!this.#listings.has(folder)) this.#listings.set(folder, readSmallFolder(folder))
    return this.#listings.get(folder)
  }
}

function readSmallFolder(path: string): Set<string> | undefined {
  try {
    return (statsAt(path)?.size ?? 0) <= SMALL_FOLDER_BYTES ? new Set(readdirSync(path)) : undefined
  } catch (error) {
    return ignoreAbsent(error)
  }
}
