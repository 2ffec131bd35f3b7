import { realpath, stat } from 'node:fs/promises'
import { LRUCache } from 'lru-cache'
import type { Handler } from '../app/types.ts'
import { ignoreAbsent } from '../disk/errors.ts'
import { isWithin } from '../disk/paths.ts'
import { serveFiles } from './serve-files.ts'
import type { FileOptions } from './site.ts'

const USER_NAME = /^\w[\w.-]{0,63}$/
const MAX_OPEN_SITES = 1000

/** For a mount at `/~:user`. The star in `template` stands for the user, as in `/home/<star>/public_gemini`. */
export function serveUserFolders(template: string, options: FileOptions): Handler {
  const [before, after, surplus] = template.split('*')
  if (after === undefined || surplus !== undefined) {
    throw new TypeError(
      `"${template}" needs one * for the user's name, as in /home/*/public_gemini`,
    )
  }
  const sites = new LRUCache<string, Handler>({ max: MAX_OPEN_SITES })

  const handler: Handler = async (c, next) => {
    const { user = '' } = c.params
    if (!USER_NAME.test(user)) return undefined
    const root = await realpath(before + user + after).catch(ignoreAbsent)
    const home = await realpath(before + user + after.replace(/[/\\].*/, '')).catch(ignoreAbsent)
    // A user could otherwise make their folder a symlink to anything that the server can read.
    if (!root || !home || !isWithin(root, home) || !(await stat(root)).isDirectory())
      return undefined
    if (!sites.has(root)) sites.set(root, serveFiles(root, options))
    return sites.get(root)?.(c, next)
  }
  return Object.assign(handler, { description: `userFolders(${template})` })
}
