import { type Pattern, parsePattern } from './pattern.ts'
import type { ParamsOf } from './pattern-types.ts'
import { encodeComponent, type Query, withQuery } from './url-encoding.ts'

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
    if (value === '' && (name !== wildcard || pattern.needsRest))
      throw new TypeError(`"${source}" needs "${name}"`)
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
