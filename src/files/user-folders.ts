import { dirname } from 'node:path'
import { servingFrom } from '../access/serving.ts'
import type { AnyContext, Handler } from '../app/types.ts'
import { statsAt } from '../disk/paths.ts'
import { hasDescriptorPaths } from '../disk/real-path.ts'
import { type SiteSource, siteFor } from '../site/site.ts'
import { UserFolder, UserSites } from '../site/user-sites.ts'
import { warn } from '../warnings/warnings.ts'
import { aboutSite } from './about.ts'
import { type FileOptions, siteOptionsOf } from './options.ts'
import { Reader } from './reader.ts'
import { requireUploader } from './uploads/user-identities.ts'
import { writerFor } from './uploads/writer.ts'

/**
 * The star in `template` stands for the user, as in `/home/<star>/public_gemini`. The user is named by
 * the star of one of `hosts`, if those are given, and otherwise by a mount at `/~:user`.
 */
export function serveUserFolders(
  template: string,
  options: FileOptions,
  hosts?: string[],
): Handler {
  const source = new UserSites(template, siteOptionsOf(options), hosts)
  const parent = dirname(source.homes.pattern)
  if (!statsAt(parent)) warn(`${parent} is not there, so ${template} has no users`)
  return serveOwned(template, source, options)
}

/** Serves one folder of a user's, for as long as it lies in their home. */
export function serveUserFolder(home: string, folder: string, options: FileOptions): Handler {
  const source = new UserFolder(home, folder, siteOptionsOf(options))
  if (!source.siteAt())
    warn(`Cannot serve ${folder}: ${source.fault}. Its pages are 51 until that is mended`)
  return serveOwned(folder, source, options)
}

function serveOwned(name: string, source: SiteSource, options: FileOptions): Handler {
  if (!hasDescriptorPaths && process.platform !== 'darwin')
    warn(
      `This system cannot tell where an open file lies, so a user of ${name} could read any file that the server can. On Linux, mount /proc`,
    )
  const description = `userFolders(${name})`
  const guards = [requireUploader(source)]
  const reader = new Reader(options, guards)
  const write = options.titan && writerFor(description, options, guards)
  const traits = {
    description,
    servesUsers: source instanceof UserSites && !source.isByHost,
    hasSearch: options.search,
    hasFeeds: options.gemlog !== false,
    takesUploads: Boolean(write),
    about: (c: AnyContext) => aboutSite(siteFor(source, c), c),
  }
  return servingFrom(source, traits, (c, next) => {
    const site = c.scheme === 'gemini' || write ? siteFor(source, c) : undefined
    return site && (c.upload && write ? write(site, c, next) : reader.read(site, c, next))
  })
}
