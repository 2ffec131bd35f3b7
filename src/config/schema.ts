import { resolve } from 'node:path'
import * as v from 'valibot'
import { GENERATOR_NAMES } from '../generators/detect.ts'
import { nearestName } from '../warnings/options.ts'

/** What a path can be given to. It has at most one of these. */
export const TARGETS = [
  'folder',
  'users',
  'app',
  'redirect',
  'gone',
  'status',
  'cgi',
  'scgi',
  'fastcgi',
  'proxy',
] as const

/** The schema of `propus.toml`. Its output has absolute paths, and milliseconds for seconds. */
export function configSchema(folder: string) {
  const text = v.pipe(v.string('must be a string'), v.nonEmpty('must not be empty'))
  const flag = v.boolean('must be true or false')
  const file = v.pipe(
    text,
    v.transform((path) => resolve(folder, path)),
  )
  const socket = v.pipe(
    text,
    v.transform((address) => (/^[^:]*\//.test(address) ? resolve(folder, address) : address)),
  )
  const texts = v.pipe(
    v.unknown(),
    v.transform((value) => [value].flat()),
    v.array(text),
  )
  const count = (min: number, max = Number.MAX_SAFE_INTEGER) => {
    const message = `must be a whole number ${max < 1e6 ? `from ${min} to ${max}` : `of ${min} or more`}`
    return v.pipe(
      v.number(message),
      v.integer(message),
      v.minValue(min, message),
      v.maxValue(max, message),
    )
  }
  const port = count(0, 65535)
  const positive = 'must be a number of seconds above 0'
  const seconds = v.pipe(
    v.number(positive),
    v.gtValue(0, positive),
    v.transform((value) => value * 1000),
  )
  const oneOf = <const T extends string[]>(...words: T) =>
    v.picklist(words, `must be one of: ${words.join(', ')}`)
  const flagOr = <T extends v.GenericSchema>(other: T) =>
    v.lazy((value) => (typeof value === 'boolean' ? flag : other))
  const listOf = <T extends v.GenericSchema>(item: T) =>
    v.array(item, 'must be a list of tables: write its header in [[double brackets]]')
  const strings = v.record(v.string(), v.string('must be a string'), 'must be a table')

  const authority = v.pipe(
    text,
    v.check(
      (name) => name === 'letsencrypt' || (name.startsWith('https://') && URL.canParse(name)),
      'must be "letsencrypt", or the https:// address of an ACME directory',
    ),
  )
  const email = v.pipe(text, v.regex(/^[^\s@,:]+@[^\s@,]+$/, 'must be one email address'))

  const place = {
    folder: file,
    users: file,
    'users-by': oneOf('path', 'host'),
    'confine-to': file,
    app: file,
    redirect: text,
    gone: flagOr(text),
    status: count(10, 69),
    cgi: file,
    scgi: socket,
    fastcgi: socket,
    proxy: text,
    permanent: flag,
    meta: text,
    index: texts,
    list: flagOr(oneOf('headings')),
    'list-order': oneOf('name', 'time'),
    'list-header': text,
    lang: texts,
    charset: text,
    types: strings,
    gemlog: flag,
    search: flag,
    drafts: flag,
    generator: oneOf(...GENERATOR_NAMES),
    exclude: texts,
    sources: flag,
    'meta-files': flag,
    'world-readable': flag,
    'cgi-glob': texts,
    'allow-outside-symlinks': flag,
    scripts: file,
    timeout: seconds,
    'max-running': count(1),
    env: strings,
    dialect: oneOf('molly-brown', 'gmid', 'jetforce', 'gmcapsule'),
    'hash-style': oneOf('molly-brown', 'gmid', 'jetforce'),
    'keep-url': flag,
    'client-cert': file,
    'client-key': file,
    'allow-unclean-close': flag,
    titan: flagOr(
      table({
        token: text,
        fingerprints: texts,
        public: flag,
        'max-size': count(1),
        mime: texts,
        delete: flag,
        versions: count(0),
        quota: count(1),
      }),
    ),
    identity: flagOr(table({ fingerprints: texts, ca: file })),
    'rate-limit': table({ limit: count(1), window: seconds, by: oneOf('address', 'identity') }),
  }

  return table({
    include: texts,
    deny: texts,
    listen: texts,
    port,
    'public-port': port,
    'proxy-protocol': texts,
    'data-dir': file,
    user: text,
    workers: v.lazy((value) => (value === 'auto' ? oneOf('auto') : count(1, 256))),
    store: v.pipe(
      text,
      v.transform((url) =>
        url.replace(/^sqlite:(?:\/\/)?(.+)/, (_, path) => `sqlite:${resolve(folder, path)}`),
      ),
    ),
    log: table({
      requests: flag,
      file,
      format: oneOf('text', 'json', 'common', 'vhost'),
      addresses: flag,
    }),
    limits: table({
      'handshake-timeout': seconds,
      'request-timeout': seconds,
      'handler-timeout': seconds,
      'stall-timeout': seconds,
      'shutdown-timeout': seconds,
      'max-connections': count(1),
      'max-connections-per-address': count(1),
    }),
    tls: table({ 'min-version': oneOf('TLSv1.2', 'TLSv1.3'), ciphers: text, groups: text }),
    web: table({
      port,
      listen: texts,
      stylesheet: file,
      'trust-proxy': texts,
      https: table({ port, cert: file, key: file, acme: authority, email, 'acme-ca': file }),
    }),
    metrics: table({ port, listen: texts }),
    host: listOf(
      table({
        name: text,
        aliases: texts,
        cert: file,
        key: file,
        ...place,
        path: listOf(table({ at: text, ...place })),
      }),
    ),
  })
}

export type Config = v.InferOutput<ReturnType<typeof configSchema>>
/** `label` names its file and its table, for an error. */
export type HostConfig = NonNullable<Config['host']>[number] & { label: string }
export type PlaceConfig = Omit<NonNullable<HostConfig['path']>[number], 'at'>

type Camel<Key> = Key extends `${infer Head}-${infer Tail}`
  ? `${Head}${Capitalize<Camel<Tail>>}`
  : Key
type Camelized<T> = { [Key in keyof T as Camel<Key>]: T[Key] }

/** A table whose keys are all optional. They come out in camel case, as the library names them. */
function table<Entries extends v.ObjectEntries>(entries: Entries) {
  const describe = (issue: v.StrictObjectIssue) =>
    issue.expected === 'never'
      ? `is not a known key${nearMiss(String(issue.input), Object.keys(entries))}`
      : 'must be a table'
  return v.pipe(
    v.partial(v.strictObject(entries, describe)),
    v.transform((values) => {
      const pairs = Object.entries(values).map(([key, value]) => [
        key.replace(/-(.)/g, (_, letter) => letter.toUpperCase()),
        value,
      ])
      return Object.fromEntries(pairs) as Camelized<typeof values>
    }),
  )
}

/** A key as the file spells it. */
export function keyName(camel: string): string {
  return camel.replace(/[A-Z]/g, '-$&').toLowerCase()
}

const SYNONYMS: Record<string, string> = {
  root: 'folder',
  dir: 'folder',
  hostname: 'name',
  path: 'at',
  certificate: 'cert',
}

function nearMiss(typed: string, known: string[]): string {
  if (typed === 'https' || typed === 'acme') return ' here. HTTPS is set up in [web.https]'
  const guess = nearestName(SYNONYMS[typed] ?? typed, known)
  return guess ? `. Did you mean "${guess}"?` : ` here. These are: ${known.join(', ')}`
}
