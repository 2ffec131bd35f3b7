// A parameter's own regular expression, as in "/posts/:id(\d+)". RE2 matches it, in linear time whatever it is.
import { createRequire } from 'node:module'
import type { RE2JS } from 're2js'

/** Matching takes time by the length of a path times the size of the compiled expression. */
const MAX_INSTRUCTIONS = 2000

/** What stands in the place of a constraint that has been lifted out: its number, between NULs. */
export const MARKED = '\\0(\\d+)\\0'

/** It is for a whole segment. */
export interface Constraint {
  source: string
  match(text: string): string[] | undefined
}

/** Takes the constraints out of a pattern, since they may hold any of its own marks. */
export function liftConstraints(pattern: string): { text: string; expressions: string[] } {
  const expressions: string[] = []
  let [text, rest] = ['', pattern]
  for (let found = /:\w+\(/.exec(rest); found; found = /:\w+\(/.exec(rest)) {
    const start = found.index + found[0].length
    const end = start + lengthOfExpression(rest.slice(start))
    text += `${rest.slice(0, start - 1)}\0${expressions.push(rest.slice(start, end)) - 1}\0`
    rest = rest.slice(end + 1)
  }
  return { text: text + rest, expressions }
}

function lengthOfExpression(text: string): number {
  let depth = 0
  for (const { 0: token, index } of text.matchAll(/\\.|\[(?:\\.|[^\]\\])*\]|[()/]/g)) {
    if (token === '/' || token === '\\/')
      throw new TypeError('a constraint is for one segment, and cannot hold "/"')
    if (token === '(') depth++
    if (token !== ')' || depth-- > 0) continue
    if (index === 0) throw new TypeError('a constraint is empty')
    return index
  }
  throw new TypeError('a constraint lacks its ")"')
}

/** `expressions` has an entry for each parameter between the literals. */
export function constraintOf(
  literals: string[],
  expressions: (string | undefined)[],
): Constraint | undefined {
  if (expressions.every((expression) => expression === undefined)) return undefined
  const engine: typeof RE2JS = createRequire(import.meta.url)('re2js').RE2JS
  const groups = expressions.map((expression = '.+?', at) => `(?P<value${at}>${expression})`)
  const source = literals.map((text, at) => engine.quote(text) + (groups[at] ?? '')).join('')
  const compiled = compile(engine, source)
  return {
    source,
    match(text) {
      const matcher = compiled.matcher(text)
      return text !== '' && matcher.matches()
        ? groups.map((_, at) => matcher.group(`value${at}`) ?? '')
        : undefined
    },
  }
}

function compile(engine: typeof RE2JS, source: string): RE2JS {
  try {
    const compiled = engine.compile(source, engine.DOTALL)
    if (compiled.programSize() <= MAX_INSTRUCTIONS) return compiled
    throw new RangeError(`it comes to more than ${MAX_INSTRUCTIONS} steps`)
  } catch (error) {
    throw new TypeError(
      `a constraint must be a regular expression without look-arounds or back-references (${(error as Error).message})`,
    )
  }
}
