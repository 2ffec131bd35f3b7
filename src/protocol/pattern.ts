import { encodeComponent, type Query, withQuery } from './url-encoding.ts'

/** Text with parameters in it: `literals` has one more entry than `names`, and they alternate. */
export interface Segment {
  literals: string[]
  names: string[]
}

export interface Pattern {
  source: string
  /** A trailing slash is a last, empty segment. */
  segments: Segment[]
  /** Whether the last segment may be left out. */
  optional: boolean
  /** The name of the wildcard that takes the rest of the path; `*` when it has none. */
  wildcard: string | undefined
  names: string[]
}

const PARAMETER = /:([A-Za-z_]\w*)/

export function parsePattern(source: string): Pattern {
  const fail = (why: string): never => {
    throw new TypeError(`Bad route pattern "${source}": ${why}`)
  }
  if (typeof source !== 'string') fail('a pattern is a string such as "/posts/:id"')
  if (source !== '*' && !source.startsWith('/')) fail('it must start with "/"')
  if (/\p{Cc}/u.test(source)) fail('it holds a control character')

  const parts = source === '*' ? ['*'] : source.normalize('NFC').slice(1).split('/')
  const last = parts.at(-1) as string
  const wildcard = /^\*([A-Za-z_]\w*)?$/.test(last) ? last.slice(1) || '*' : undefined
  const optional = /^:\w+\?$/.test(last)
  if (wildcard !== undefined || source === '/') parts.pop()
  if (optional) parts.splice(-1, 1, last.slice(0, -1))

  const segments = parts.map((part, index) => {
    if (part === '' && (index < parts.length - 1 || wildcard)) fail('it has an empty segment')
    if (part === '.' || part === '..') fail('no request has a dot segment')
    if (part.includes('*')) fail('a wildcard must be the whole last segment, as in "/files/*path"')
    if (part.includes('?')) fail('"?" may only end a last parameter, as in "/posts/:id?"')
    if (/%[\da-f]{2}/i.test(part)) fail('write characters as they are, without percent escapes')
    const pieces = part.split(PARAMETER)
    const literals = pieces.filter((_, at) => at % 2 === 0)
    if (literals.some((text) => text.includes(':'))) fail('":" must be followed by a name')
    if (literals.slice(1, -1).includes('')) fail('two parameters need text between them')
    return { literals, names: pieces.filter((_, at) => at % 2 === 1) }
  })

  const names = [...segments.flatMap((segment) => segment.names), ...(wildcard ? [wildcard] : [])]
  const repeated = names.find((name, index) => names.indexOf(name) !== index)
  if (repeated) fail(`the name "${repeated}" is used twice`)
  return { source, segments, optional, wildcard, names }
}

/**
 * The values that `text` gives a segment's parameters. Each takes as little as it can and the last
 * takes the rest, so there is no backtracking for a crafted URL to exploit.
 */
export function matchSegment({ literals }: Segment, text: string): string[] | undefined {
  const first = literals[0] as string
  if (literals.length === 1) return text === first ? [] : undefined
  const last = literals.at(-1) as string
  if (!text.startsWith(first) || !text.endsWith(last)) return undefined

  const values: string[] = []
  let start = first.length
  for (const literal of literals.slice(1, -1)) {
    const end = text.indexOf(literal, start + 1)
    if (end === -1) return undefined
    values.push(text.slice(start, end))
    start = end + literal.length
  }
  const end = text.length - last.length
  return start < end ? [...values, text.slice(start, end)] : undefined
}

type Characters<S, Found = never> = S extends `${infer C}${infer Rest}`
  ? Characters<Rest, Found | C>
  : Found
type Letter = Characters<'abcdefghijklmnopqrstuvwxyz'>
type NameCharacter = Letter | Uppercase<Letter> | Characters<'0123456789_'>
type ReadName<S, Name extends string = ''> = S extends `${infer C extends NameCharacter}${infer R}`
  ? ReadName<R, `${Name}${C}`>
  : [Name, S]
type NamedParams<S> = S extends `${string}:${infer After}`
  ? ReadName<After> extends [infer Name extends string, infer Rest]
    ? Rest extends '?'
      ? { [K in Name]?: string }
      : { [K in Name]: string } & NamedParams<Rest>
    : never
  : unknown
type WildcardParam<S> = S extends `${string}*${infer Name}`
  ? { [K in Name extends '' ? '*' : Name]: string }
  : unknown
type Flatten<T> = { [K in keyof T]: T[K] }

/** The parameters of a route pattern: `ParamsOf<'/posts/:id'>` is `{ id: string }`. */
export type ParamsOf<P extends string> = string extends P
  ? Record<string, string | undefined>
  : Flatten<NamedParams<P> & WildcardParam<P>>

type UrlParams<P extends string> = { [K in keyof ParamsOf<P>]: ParamsOf<P>[K] | number }
type UrlArguments<P extends string> =
  Record<never, never> extends ParamsOf<P>
    ? [params?: UrlParams<P>, query?: Query]
    : [params: UrlParams<P>, query?: Query]

/**
 * Builds a URL from a route pattern, with every value encoded.
 *
 * @example
 * url('/posts/:id', { id: 'a b' }, { page: 2 }) // '/posts/a%20b?page=2'
 */
export function url<P extends string>(pattern: P, ...[params, query]: UrlArguments<P>): string {
  return withQuery(fillPattern(parsePattern(pattern), params ?? {}), query)
}

function fillPattern(pattern: Pattern, params: Record<string, unknown>): string {
  const { source, segments, optional, wildcard } = pattern
  const textOf = (name: string): string => {
    const value = String(params[name] ?? '')
    if (value === '' && name !== wildcard) throw new TypeError(`"${source}" needs "${name}"`)
    return value
  }
  const isLeftOut = optional && (params[pattern.names.at(-1) as string] ?? '') === ''

  const parts = segments.slice(0, isLeftOut ? -1 : undefined).map(({ literals, names }) => {
    const values = names.map((name) => encodeComponent(textOf(name)))
    return literals.map((text, at) => encodeLiteral(text) + (values[at] ?? '')).join('')
  })
  if (wildcard) {
    const rest = textOf(wildcard).replace(/^\/+/, '').split('/')
    parts.push(...rest.map((part) => encodeComponent(part.replaceAll('%2F', '/'))))
  }
  if (parts.includes('.') || parts.includes('..')) {
    throw new TypeError(`A parameter of "${source}" is "." or "..", which no URL can carry`)
  }
  return `/${parts.join('/')}`
}

function encodeLiteral(text: string): string {
  return text.replace(/[^\w\-.~!$&'()+,=@]+/gu, encodeComponent)
}
