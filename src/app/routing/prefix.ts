import { showSegment } from '../../protocol/path.ts'
import { matchSegment, type Pattern, parsePattern } from '../../protocol/pattern.ts'
import type { Params } from '../types.ts'

/** A prefix covers everything below it, so `/docs`, `/docs/` and `/docs/*` are the same one. */
export function parsePrefix(source: string): Pattern {
  const pattern = parsePattern(source)
  if (pattern.optional || (pattern.wildcard ?? '*') !== '*') {
    throw new TypeError(`Bad prefix "${source}": it cannot end in "?" or a named wildcard`)
  }
  const bare = source
    .normalize()
    // To cover all below "/docs" but not "/docs" itself, it takes one more segment.
    .replace(/\/\(\.\+\)$/, '/:_any')
    .replace(/\/?(\*|\(\.\*\))?$/, '')
  return { ...parsePattern(bare || '/'), source: bare }
}

/** Matches whole segments of `path` from `offset` on, and gives the prefix's parameters. */
export function matchPrefix(prefix: Pattern, path: string, offset: number): Params | undefined {
  // Most prefixes are plain text, and most requests are not under them.
  if (prefix.names.length === 0) {
    const end = offset + prefix.source.length
    return path.startsWith(prefix.source, offset) && (end === path.length || path[end] === '/')
      ? {}
      : undefined
  }
  const params: Params = {}
  let start = offset + 1
  for (const segment of prefix.segments) {
    const slash = path.indexOf('/', start)
    const end = slash === -1 ? path.length : slash
    const values = matchSegment(segment, showSegment(path.slice(start, end)))
    if (!values) return undefined
    for (const [at, name] of segment.names.entries()) params[name] = values[at]
    start = end + 1
  }
  return params
}
