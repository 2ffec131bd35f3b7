import { servingFrom } from '../access/serving.ts'
import type { Handler } from '../app/types.ts'
import { UserSites } from '../site/user-sites.ts'
import { type FileOptions, siteOptionsOf } from './options.ts'
import { Reader } from './reader.ts'

/** For a mount at `/~:user`. The star in `template` stands for the user, as in `/home/<star>/public_gemini`. */
export function serveUserFolders(template: string, options: FileOptions): Handler {
  const sites = new UserSites(template, siteOptionsOf(options))
  const reader = new Reader(options)
  return servingFrom(sites, { description: `userFolders(${template})` }, (c, next) => {
    const site = c.scheme === 'gemini' ? sites.siteAt(c.params) : undefined
    return site && reader.read(site, c, next)
  })
}
