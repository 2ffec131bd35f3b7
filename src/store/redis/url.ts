import { parseQuery } from '../../protocol/query.ts'
import { encodeComponent } from '../../protocol/url-encoding.ts'

const SENTINEL_PORT = 26379
const SENTINEL_URL = /^(rediss?)\+sentinel:\/\/([^/]*@)?([^/@]+)\/([^/?]+)(\/\d+)?(?:\?(.*))?$/

export const REDIS_SCHEME = /^(redis|valkey)s?(\+sentinel)?:/

/** Where a store's server is, or who knows that. */
export type Whereabouts = { label: string; database: number } & (
  | { url: string }
  | { sentinels: string[]; name: string; urlAt(address: string): string }
)

export function parseRedisUrl(given: string): Whereabouts {
  const url = given.replace(/^valkey/, 'redis')
  if (/^rediss?:\/\//.test(url) && URL.canParse(url)) {
    const { host, pathname } = new URL(url)
    return { label: host, database: Number(pathname.slice(1)), url }
  }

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
    sentinels,
    name,
    urlAt: (address) => `${scheme}://${login}${address}${database}`,
  }
}
