import { runChain } from '../app/chain.ts'
import type { AnyApp } from '../app/routing/group.ts'
import type { Mount } from '../files/guards.ts'
import { serveFiles } from '../files/index.ts'
import { serveUserFolders } from '../files/user-folders.ts'
import { cgi, fastcgi, proxy, scgi } from '../gateways/index.ts'
import { type Handler, reply } from '../index.ts'
import { redirects } from '../middleware/index.ts'
import { loadApp } from './load-app.ts'
import { type PlaceConfig, TARGETS } from './schema.ts'

type Place = PlaceConfig & { at: string }
type Key = keyof PlaceConfig

const FILE_KEYS: Key[] = ['index', 'list', 'lang', 'charset', 'types', 'gemlog', 'metaFiles']
const SCRIPT_KEYS: Key[] = ['timeout', 'maxRunning', 'env', 'hashStyle']
/** A host's value of these is the default for its paths. */
const INHERITED = [...FILE_KEYS, ...SCRIPT_KEYS]

const KEYS_OF: Record<(typeof TARGETS)[number], Key[]> = {
  folder: [...FILE_KEYS, 'allowOutsideSymlinks', 'titan'],
  users: FILE_KEYS,
  app: [],
  redirect: ['permanent'],
  gone: [],
  cgi: [...SCRIPT_KEYS, 'titan'],
  scgi: [...SCRIPT_KEYS, 'titan'],
  fastcgi: [...SCRIPT_KEYS, 'titan', 'scripts'],
  proxy: ['timeout', 'keepUrl', 'allowUncleanClose', 'titan'],
}

export function inheritedFrom(host: PlaceConfig): PlaceConfig {
  return Object.fromEntries(INHERITED.map((key) => [key, host[key]]))
}

/** A key that would have no effect is a mistake, and may be one that leaves something open. */
export function checkKeys(place: Place, isHost = false): void {
  if (!place.at.startsWith('/')) throw new Error('it needs a path, as in at = "/docs"')
  const [target, second] = TARGETS.filter((key) => place[key] !== undefined)
  if (second)
    throw new Error(`it has both "${target}" and "${second}"; give each a path of its own`)
  if (!isHost && !target && place.identity === undefined && !place.rateLimit) {
    throw new Error('it neither serves nor guards anything')
  }
  if (!place.folder && ('delete' in Object(place.titan) || 'versions' in Object(place.titan))) {
    throw new Error('"titan.delete" and "titan.versions" go only with: folder')
  }
  const allowed = [...(target ? KEYS_OF[target] : []), ...(isHost ? INHERITED : [])]
  const idle = Object.values(KEYS_OF)
    .flat()
    .find((key) => place[key] !== undefined && !allowed.includes(key))
  if (!idle) return
  const takers = TARGETS.filter((key) => KEYS_OF[key].includes(idle)).join(', ')
  throw new Error(`"${idle.replace(/[A-Z]/g, '-$&').toLowerCase()}" goes only with: ${takers}`)
}

export async function mountTarget(
  app: AnyApp,
  given: Place,
  all: Place[],
  uploadGuard: Handler | undefined,
) {
  const place = { ...given, neighbours: mountsOf(all) }
  const prefix = place.at.replace(/\/$/, '')
  if (place.app) app.mount(place.at, await loadApp(place.app))
  else if (place.users) app.mount(`${prefix}/~:user`, serveUserFolders(place.users, place))
  else if (place.redirect) {
    const handler = redirects({
      [place.at]: { to: place.redirect, permanent: place.permanent, keepQuery: true },
    })
    app.get(place.at, handler).titan(place.at, handler)
  } else {
    const handler = handlerOf(place)
    if (handler) app.mount(place.at, uploadGuard ? behind(uploadGuard, handler) : handler)
  }
}

function handlerOf(place: Place): Handler | undefined {
  const { gone } = place
  if (gone) return () => reply.gone(gone === true ? undefined : gone)
  if (place.cgi) return cgi(place.cgi, place)
  if (place.scgi) return scgi(place.scgi, place)
  if (place.fastcgi) return fastcgi(place.fastcgi, place)
  if (place.proxy) return proxy(place.proxy, { ...place, identity: undefined })
  return place.folder ? serveFiles(place.folder, place) : undefined
}

/** Where on the disk a host's paths lead, so that a zone can cover a file under all of them. */
function mountsOf(places: Place[]): Mount[] {
  return places.flatMap(({ at, folder, cgi, scripts, users }) => {
    const path = at.replace(/\/$/, '')
    const root = folder ?? cgi ?? scripts
    if (!users) return root ? [{ path, root }] : []
    const names = places.flatMap(
      (other) => /^\/~([^/]+)/.exec(other.at.slice(path.length))?.[1] ?? [],
    )
    return names.map((name) => ({ path: `${path}/~${name}`, root: users.replace('*', name) }))
  })
}

/** Unlike middleware on the prefix, this leaves the paths below it to have guards of their own. */
function behind(guard: Handler, handler: Handler): Handler {
  return Object.assign<Handler, Handler>((c, next) => runChain([guard, handler], c, next), handler)
}
