import type { AnyApp } from '../app/routing/group.ts'
import type { KeyPair } from '../certificates/create.ts'
import { loadPair } from '../certificates/load.ts'
import { keepPrivate } from '../disk/private-files.ts'
import { serveFiles, type TitanOptions } from '../files/index.ts'
import { serveUserFolders } from '../files/user-folders.ts'
import { cgiAmong, cgiAt } from '../gateways/cgi.ts'
import { fastcgi, proxy, scgi } from '../gateways/index.ts'
import type { Handler } from '../index.ts'
import { redirects } from '../middleware/index.ts'
import { Site } from '../site/site.ts'
import { UserSites } from '../site/user-sites.ts'
import { loadApp } from './load-app.ts'
import { type PlaceConfig, TARGETS } from './schema.ts'

type Place = PlaceConfig & { at: string }
type Key = keyof PlaceConfig

const FILE_KEYS = [
  'index',
  'list',
  'listOrder',
  'listHeader',
  'worldReadable',
  'lang',
  'charset',
  'types',
  'gemlog',
  'drafts',
  'generator',
  'exclude',
  'sources',
  'metaFiles',
] as const
const SCRIPT_KEYS = ['timeout', 'maxRunning', 'env', 'dialect', 'hashStyle'] as const
const PROXY_KEYS = ['timeout', 'keepUrl', 'allowUncleanClose'] as const
/** A host's value of these is the default for its paths. */
const INHERITED = [...FILE_KEYS, ...SCRIPT_KEYS]

const KEYS_OF: Record<(typeof TARGETS)[number], readonly Key[]> = {
  folder: [...FILE_KEYS, 'search', 'allowOutsideSymlinks', 'titan', 'cgiGlob'],
  users: [...FILE_KEYS, 'cgiGlob'],
  app: [],
  redirect: ['permanent'],
  gone: [],
  status: ['meta'],
  cgi: [...SCRIPT_KEYS, 'titan', 'worldReadable'],
  scgi: [...SCRIPT_KEYS, 'titan'],
  fastcgi: [...SCRIPT_KEYS, 'titan', 'scripts'],
  proxy: [...PROXY_KEYS, 'titan', 'clientCert', 'clientKey'],
}

const DEPENDENT_KEYS = new Set(Object.values(KEYS_OF).flat())

export function inheritedFrom(host: PlaceConfig): PlaceConfig {
  return pick(host, INHERITED)
}

/** A key that would have no effect is a mistake, and may be one that leaves something open. */
export function checkKeys(place: Place, isHost = false): void {
  if (!place.at.startsWith('/')) throw new Error('it needs a path, as in at = "/docs"')
  const [target, second] = TARGETS.filter((key) => place[key] !== undefined)
  if (second)
    throw new Error(`it has both "${target}" and "${second}"; give each a path of its own`)
  if (!isHost && !target && place.identity === undefined && !place.rateLimit) {
    throw new Error(
      'it neither serves nor guards anything. For a setting of a folder, name that folder again',
    )
  }
  if (!place.folder && ('delete' in Object(place.titan) || 'versions' in Object(place.titan))) {
    throw new Error('"titan.delete" and "titan.versions" go only with: folder')
  }
  if (place.cgiGlob && place.titan)
    throw new Error(
      '"cgi-glob" and "titan" do not go together, since a script could run what is uploaded',
    )
  const allowed = [
    ...(target ? KEYS_OF[target] : []),
    ...(isHost ? INHERITED : []),
    ...(place.cgiGlob ? SCRIPT_KEYS : []),
  ]
  const idle = (Object.keys(place) as Key[]).find(
    (key) => DEPENDENT_KEYS.has(key) && place[key] !== undefined && !allowed.includes(key),
  )
  if (!idle) return
  const takers = TARGETS.filter((key) => KEYS_OF[key].includes(idle)).join(', ')
  throw new Error(`"${idle.replace(/[A-Z]/g, '-$&').toLowerCase()}" goes only with: ${takers}`)
}

export async function mountTarget(app: AnyApp, place: Place, titan: TitanOptions | undefined) {
  const { users, folder = '', cgiGlob, metaFiles: readsMetaFiles = true } = place
  const at = users ? `${place.at.replace(/\/$/, '')}/~:user` : place.at
  if (cgiGlob) {
    const options = {
      holdsScripts: true,
      readsMetaFiles,
      allowsOutside: place.allowOutsideSymlinks,
      needsWorldReadable: place.worldReadable,
    }
    const source = users ? new UserSites(users, options) : new Site(folder, options)
    const globs = cgiGlob.map((glob) => globWithin(users ?? folder, glob))
    app.mount(at, cgiAmong(users ?? folder, source, globs, pick(place, SCRIPT_KEYS)))
  }
  if (place.app) app.mount(at, await loadApp(place.app))
  else if (users) app.mount(at, serveUserFolders(users, pick(place, FILE_KEYS)))
  else {
    const handler = handlerOf(place, titan)
    if (handler) app.mount(at, handler)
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
  const { gone, status, meta, folder, allowOutsideSymlinks, scripts } = place
  const forScripts = { ...pick(place, SCRIPT_KEYS), titan }
  if (gone) return redirects({ '*': { gone } })
  if (status) return redirects({ '*': { status, meta } })
  if (place.cgi) return cgiAt(place.cgi, forScripts, place.worldReadable)
  if (place.scgi) return scgi(place.scgi, forScripts)
  if (place.fastcgi) return fastcgi(place.fastcgi, { ...forScripts, scripts })
  if (place.proxy)
    return proxy(place.proxy, { ...pick(place, PROXY_KEYS), titan, identity: identityOf(place) })
  if (!folder) return undefined
  return serveFiles(folder, {
    ...pick(place, FILE_KEYS),
    allowOutsideSymlinks,
    search: place.search,
    titan,
    ownsUploads: true,
  })
}

/** Read now, so that a fault shows at the start, and so that the key is never served. */
function identityOf({ clientCert, clientKey = clientCert }: Place): KeyPair | undefined {
  if (clientKey === undefined) return undefined
  if (clientCert === undefined) throw new Error('"client-key" needs a "client-cert"')
  const { cert, key } = loadPair({ cert: clientCert, key: clientKey })
  keepPrivate(clientKey)
  return { cert, key }
}

function pick<K extends Key>(place: PlaceConfig, keys: readonly K[]): Pick<PlaceConfig, K> {
  return Object.fromEntries(keys.map((key) => [key, place[key]])) as Pick<PlaceConfig, K>
}
