import { parseQuery } from '../../protocol/query.ts'
import { encodeComponent } from '../../protocol/url-encoding.ts'
import { warn } from '../../warnings/warnings.ts'

const SENTINEL_PORT = 26379
const SENTINEL_URL = /^(rediss?)\+sentinel:\/\/([^/]*@)?([^/@]+)\/([^/?]+)(\/\d+)?(?:\?(.*))?$/

export const REDIS_SCHEME = /^(redis|valkey)s?(\+sentinel)?:/

/** Where a store's server is, or who knows that. */
export interface Whereabouts {
  /** The address of the server, or those of its sentinels. */
  label: string
  database: number
  sentinels?: { urls: string[]; name: string }
  urlAt(address: string): string
}

export function parseRedisUrl(given: string): Whereabouts {
  const url = given.replace(/^valkey/, 'redis')
  return /^rediss?:\/\//.test(url) && URL.canParse(url) ? parsePlain(url) : parseSentinels(url)
}

function parsePlain(url: string): Whereabouts {
  const { host, pathname, searchParams } = new URL(url)
  const database = Number(pathname.slice(1))
  for (const [key, value] of searchParams) {
    // Using it would hide all that the server has stored while it was ignored.
    if (key === 'db' && Number(value) !== database)
      throw new TypeError(
        `A Redis URL names its database in the path, as in redis://${host}/${Number(value)}, and not as ?db=. ` +
          `Whatever has been stored with this URL is in database ${database}`,
      )
    if (key !== 'db') warn(`"${key}" in the query of a Redis URL has no effect`)
  }
  return { label: host, database, urlAt: () => url }
}

function parseSentinels(url: string): Whereabouts {
  const [, scheme, login = '', hosts = '', name = '', database = '', query] =
    SENTINEL_URL.exec(url) ?? []
  const {
    'sentinel-user': user = '',
    'sentinel-password': password,
    ...unknown
  } = parseQuery(query)
  const ownLogin =
    password === undefined ? '' : `${encodeComponent(user)}:${encodeComponent(password)}@`
  const sentinels = hosts
    .split(',')
    .map((host) => `${scheme}://${ownLogin}${host}${/:\d+$/.test(host) ? '' : `:${SENTINEL_PORT}`}`)
  // The URL is left out of the error, since it may hold a password.
  if (
    !scheme ||
    !sentinels.every((each) => URL.canParse(each)) ||
    Object.keys(unknown).length > 0
  ) {
    throw new TypeError(
      'A Redis URL is like redis://user:password@host:6379/0, ' +
        'or redis+sentinel://user:password@one:26379,two:26379/name/0?sentinel-password=secret',
    )
  }
  return {
    label: hosts,
    database: Number(database.slice(1)),
    sentinels: { urls: sentinels, name },
    urlAt: (address) => `${scheme}://${login}${address}${database}`,
  }
}
