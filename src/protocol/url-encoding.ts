const LONE_SURROGATE = /\p{Cs}/gu
const NOT_IN_URL = /[^\w\-.~:/?#[\]@!$&'()*+,;=%]+|%(?![\da-f]{2})/giu

type QueryValue = string | number | boolean | undefined

/** The answer to a prompt, or keys and values. A list repeats its key. */
export type Query = string | Record<string, QueryValue | readonly QueryValue[]>

/** Encodes one path segment or query value. Unlike `encodeURIComponent`, it never throws. */
export function encodeComponent(text: string): string {
  return encodeURIComponent(text.replace(LONE_SURROGATE, '\uFFFD'))
}

/** Encodes what a URL cannot hold, and leaves its structure and escapes alone. */
export function encodeUrl(url: string): string {
  return url.replace(NOT_IN_URL, encodeComponent)
}

/** Encodes a path whose segments are plain text. */
export function encodePath(path: string): string {
  return path.split('/').map(encodeComponent).join('/')
}

/** Replaces the query of `url`. */
export function withQuery(url: string, query: Query | undefined): string {
  if (query === undefined) return url
  const [, base, fragment = ''] = /^([^?#]*)[^#]*(#.*)?$/s.exec(url) as RegExpExecArray
  if (typeof query === 'string') return `${base}?${encodeComponent(query)}${fragment}`
  const pairs = Object.entries(query).flatMap(([key, values]) =>
    [values]
      .flat()
      .filter((value) => value !== undefined)
      .map((value) => `${encodeComponent(key)}=${encodeComponent(String(value))}`),
  )
  return `${base}${pairs.length > 0 ? '?' : ''}${pairs.join('&')}${fragment}`
}

/** Decodes percent escapes once. Gives `undefined` for a broken escape or invalid UTF-8. */
export function decodeComponent(text: string): string | undefined {
  if (!text.includes('%')) return text
  try {
    return decodeURIComponent(text)
  } catch {
    return undefined
  }
}
