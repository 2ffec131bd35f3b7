import type { AnyApp } from '../app/routing/group.ts'
import type { KeyPair } from '../certificates/create.ts'
import { loadPair } from '../certificates/load.ts'
import { kindToServe, type PathKind } from '../disk/errors.ts'
import { keepPrivate } from '../disk/private-files.ts'
import type { TitanOptions } from '../files/index.ts'
import { serveAs } from '../files/serve-files.ts'
import { serveUserFolder, serveUserFolders } from '../files/user-folders.ts'
import { cgiAmong, cgiAs } from '../gateways/cgi.ts'
import { fastcgiWith } from '../gateways/fastcgi.ts'
import { proxy, scgi } from '../gateways/index.ts'
import type { Handler } from '../index.ts'
import { redirects } from '../middleware/index.ts'
import { messageOf } from '../protocol/printable.ts'
import { Site, type SiteSource } from '../site/site.ts'
import { UserFolder, UserSites } from '../site/user-sites.ts'
import { warn } from '../warnings/warnings.ts'
import { FILE_KEYS, type Place, PROXY_KEYS, pick, SCRIPT_KEYS } from './keys.ts'
import { loadApp } from './load-app.ts'

/** `names` are those of the place's host. */
export async function mountTarget(
  app: AnyApp,
  place: Place,
  { titan, names }: { titan: TitanOptions | undefined; names: string[] },
) {
  const { users, folder = '', cgiGlob } = place
  const hosts = place.usersBy === 'host' ? wildcardsAmong(names) : undefined
  const at = users && !hosts ? `${place.at.replace(/\/$/, '')}/~:user` : place.at
  if (cgiGlob) {
    const globs = cgiGlob.map((glob) => globWithin(users ?? folder, glob))
    const source = scriptSourceOf(place, hosts)
    app.mount(at, cgiAmong(users ?? folder, source, globs, pick(place, SCRIPT_KEYS)))
  }
  if (place.app) return void app.mount(at, await loadApp(place.app))
  const handler = pagesOf(place, titan, hosts) ?? handlerOf(place, titan)
  if (handler) app.mount(at, handler)
}

function wildcardsAmong(names: string[]): string[] {
  const wildcards = names.filter((name) => name.startsWith('*.'))
  if (wildcards.length > 0) return wildcards
  throw new Error('users-by = "host" needs a host whose name starts with *., as in *.example.org')
}

function scriptSourceOf(place: Place, hosts: string[] | undefined): SiteSource {
  const { users, folder = '', confineTo, metaFiles = true } = place
  const options = {
    holdsScripts: true,
    readsMetaFiles: metaFiles,
    allowsOutside: place.allowOutsideSymlinks,
    needsWorldReadable: place.worldReadable,
  }
  if (users) return new UserSites(users, options, hosts)
  return confineTo ? new UserFolder(confineTo, folder, options) : new Site(folder, options)
}

function pagesOf(place: Place, titan: TitanOptions | undefined, hosts: string[] | undefined) {
  const { users, folder, confineTo, search, allowOutsideSymlinks } = place
  const options = { ...pick(place, FILE_KEYS), search, titan, quota: Object(place.titan).quota }
  if (users) return serveUserFolders(users, { ...options, ownsUploads: Boolean(titan) }, hosts)
  if (!folder) return undefined
  if (confineTo) return serveUserFolder(confineTo, folder, { ...options, ownsUploads: true })
  const kind = kindOrFolder(folder)
  // Whoever can write there may have put a file in the folder's place.
  const takesUploads = kind === 'folder' || !titan
  if (!takesUploads) warn(`Uploads need a folder, and ${folder} is a file`)
  const own = { allowOutsideSymlinks, ownsUploads: true, titan: takesUploads && titan }
  return serveAs(kind, folder, { ...options, ...own })
}

/** One host's folder must not keep the others from starting. */
function kindOrFolder(path: string): PathKind {
  try {
    return kindToServe(path)
  } catch (error) {
    warn(`${messageOf(error)}. Its pages are 51 until the folder is there`)
    return 'folder'
  }
}

/** Other servers take a glob of the whole path. One that matched nothing would leave the scripts' source open. */
function globWithin(folder: string, glob: string): string {
  if (!glob.startsWith('/')) return glob
  if (glob.startsWith(`${folder}/`)) return `.${glob.slice(folder.length)}`
  throw new Error(
    `the cgi-glob "${glob}" is not within ${folder}. Start it with ./ to mean that folder`,
  )
}

function handlerOf(place: Place, titan: TitanOptions | undefined): Handler | undefined {
  const { gone, status, meta, cgi, scripts } = place
  const forScripts = { ...pick(place, SCRIPT_KEYS), titan }
  if (gone) return redirects({ '*': { gone } })
  if (status) return redirects({ '*': { status, meta } })
  if (cgi) return cgiAs(kindOrFolder(cgi), cgi, forScripts, place.worldReadable)
  if (place.scgi) return scgi(place.scgi, forScripts)
  if (place.fastcgi) return fastcgiWith(kindOrFolder, place.fastcgi, { ...forScripts, scripts })
  if (place.proxy)
    return proxy(place.proxy, { ...pick(place, PROXY_KEYS), titan, identity: identityOf(place) })
  return undefined
}

/** Read now, so that a fault shows at the start, and so that the key is never served. */
function identityOf({ clientCert, clientKey = clientCert }: Place): KeyPair | undefined {
  if (clientKey === undefined) return undefined
  if (clientCert === undefined) throw new Error('"client-key" needs a "client-cert"')
  const { cert, key } = loadPair({ cert: clientCert, key: clientKey })
  keepPrivate(clientKey)
  return { cert, key }
}
