import { lstatSync, readlinkSync, realpathSync } from 'node:fs'
import { basename, dirname, join, resolve } from 'node:path'
import { ancestorsOf, isWithin } from '../disk/paths.ts'

const MAX_SYMLINKS = 40

/**
 * Where a home really lies. The operator may have made it a symlink to a folder that its user can replace, as in
 * "users/ann -> /home/ann/public_gemini". It must then stay within "/home/ann", or the user could point it anywhere.
 */
export function realHomeOf(home: string): string {
  const realPath = realpathSync.native(home)
  const parent = realpathSync.native(dirname(home))
  const entry = join(parent, basename(home))
  if (realPath === entry) return realPath
  // Whoever owns a folder above the homes could replace them all anyway.
  const operators = [0, ...ancestorsOf(parent).map((folder) => lstatSync(folder).uid)]
  const usersOwn = firstFolderOfAnother(entry, operators)
  if (usersOwn === undefined || isWithin(realPath, usersOwn)) return realPath
  throw new Error(`it leads out of ${usersOwn}`)
}

/** The first folder on the way to a path that none of these owns. No symlink within that folder is read, so none can be raced. */
function firstFolderOfAnother(start: string, owners: number[]): string | undefined {
  let path = start
  for (let count = 0; count < MAX_SYMLINKS; count++) {
    const step = ancestorsOf(path).findLast((each) => {
      const stats = lstatSync(each)
      return stats.isSymbolicLink() || !owners.includes(stats.uid)
    })
    if (step === undefined || !lstatSync(step).isSymbolicLink()) return step
    path = resolve(dirname(step), readlinkSync(step)) + path.slice(step.length)
  }
  throw new Error('it has too many symlinks')
}
