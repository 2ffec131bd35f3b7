import { existsSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'

export function hasAny(root: string, names: string[]): boolean {
  return names.some((name) => existsSync(join(root, name)))
}

/** The paths of files that lie beside a folder named `content`, if `root` is that folder. */
export function besideContent(root: string, names: string[]): string[] {
  // A site in several languages has a folder for each within its content.
  const up = basename(root) === 'content' ? '..' : basename(dirname(root)) === 'content' && '../..'
  return up ? names.map((name) => `${up}/${name}`) : []
}
