// Which keys of a host or a path go together.
import { isWithin } from '../disk/paths.ts'
import { keyName, type PlaceConfig, TARGETS } from './schema.ts'

export type Place = PlaceConfig & { at: string }
type Key = keyof PlaceConfig

export const FILE_KEYS = [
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
export const SCRIPT_KEYS = ['timeout', 'maxRunning', 'env', 'dialect', 'hashStyle'] as const
export const PROXY_KEYS = ['timeout', 'keepUrl', 'allowUncleanClose'] as const
/** A host's value of these is the default for its paths. */
const INHERITED = [...FILE_KEYS, ...SCRIPT_KEYS]

const KEYS_OF: Record<(typeof TARGETS)[number], readonly Key[]> = {
  folder: [...FILE_KEYS, 'search', 'allowOutsideSymlinks', 'titan', 'cgiGlob', 'confineTo'],
  users: [...FILE_KEYS, 'search', 'titan', 'cgiGlob', 'usersBy'],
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
  checkTitan(place)
  checkConfinement(place)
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
  throw new Error(`"${keyName(idle)}" goes only with: ${takers}`)
}

function checkTitan({ titan, folder, users, confineTo }: Place): void {
  const has = (key: string) => key in Object(titan)
  const isUsers = (users ?? confineTo) !== undefined
  if (!folder && !users && (has('delete') || has('versions')))
    throw new Error('"titan.delete" and "titan.versions" go only with: folder, users')
  if (!isUsers && has('quota')) throw new Error('"titan.quota" goes only with: users, confine-to')
  const access = ['token', 'fingerprints', 'public'].find(has)
  if (isUsers && access)
    throw new Error(`"titan.${access}" is not for a user's folder. Each lists their own identities`)
}

function checkConfinement({ confineTo, folder, allowOutsideSymlinks }: Place): void {
  if (confineTo === undefined || folder === undefined) return
  if (!isWithin(folder, confineTo)) throw new Error(`${folder} is not within "confine-to"`)
  if (allowOutsideSymlinks)
    throw new Error('"confine-to" and "allow-outside-symlinks" do not go together')
}

export function pick<K extends Key>(place: PlaceConfig, keys: readonly K[]): Pick<PlaceConfig, K> {
  return Object.fromEntries(keys.map((key) => [key, place[key]])) as Pick<PlaceConfig, K>
}
