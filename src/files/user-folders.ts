import { servingFrom } from '../access/serving.ts'
import type { AnyContext, Handler } from '../app/types.ts'
import { hasDescriptorPaths } from '../disk/real-path.ts'
import { UserSites } from '../site/user-sites.ts'
import { warn } from '../warnings/warnings.ts'
import { aboutSite } from './about.ts'
import { type FileOptions, siteOptionsOf } from './options.ts'
import { Reader } from './reader.ts'

/** For a mount at `/~:user`. The star in `template` stands for the user, as in `/home/<star>/public_gemini`. */
export function serveUserFolders(template: string, options: FileOptions): Handler {
  if (!hasDescriptorPaths && process.platform !== 'darwin')
    warn(
      `This system cannot tell where an open file lies, so a user of ${template} could read any file that the server can. On Linux, mount /proc`,
    )
  const sites = new UserSites(template, siteOptionsOf(options))
  const reader = new Reader(options)
  const traits = {
    description: `userFolders(${template})`,
    servesUsers: true,
    hasFeeds: options.gemlog !== false,
    about: (c: AnyContext) => aboutSite(sites.siteAt(c.params), c),
  }
  return servingFrom(sites, traits, (c, next) => {
    const site = c.scheme === 'gemini' ? sites.siteAt(c.params) : undefined
    return site && reader.read(site, c, next)
  })
}
