// A parameter's own regular expression, as in "/posts/:id(\d+)". RE2 matches it, in linear time whatever it is.
import { createRequire } from 'node:module'
import type { RE2JS } from 're2js'

/** Matching takes time by the length of a path times the size of the compiled expression. */
const MAX_INSTRUCTIONS = 2000

/** What stands in the place of a constraint that has been lifted out: its number, between NULs. */
export const MARKED = '\\0(\\d+)\\0'

const OPENING = /(:\w+)?\(/

/** It is for a whole segment. */
export interface Constraint {
  source: string
  match(text: string): string[] | undefined
}

/** Takes the constraints out of a pattern, since they may hold any of its own marks. A group with no name is given one. */
export function liftConstraints(pattern: string): { text: string; expressions: string[] } {
  const expressions: string[] = []
  const mark = (expression: string) => `\0${expressions.push(expression) - 1}\0`
  let [text, rest] = ['', pattern]
  for (let found = OPENING.exec(rest); found; found = OPENING.exec(rest)) {
    const [opening, name] = found
    text += rest.slice(0, found.index)
    rest = rest.slice(found.index + opening.length)
    const group = name ? rest.slice(0, lengthOfExpression(rest)) : unnamedGroupBetween(text, rest)
    if (group === undefined) {
      text += opening
      continue
    }
    text += name ? name + mark(group) : `:_${expressions.length}${mark(expressionOfGroup(group))}`
    rest = rest.slice(group.length + 1)
  }
  return { text: text + rest, expressions }
}

/** Brackets with no name are plain text, as in "/wiki/Mercury_(planet)", unless they clearly hold an expression. */
function unnamedGroupBetween(before: string, text: string): string | undefined {
  try {
    const group = text.slice(0, lengthOfExpression(text))
    const isWholeSegment = before.endsWith('/') && /^\)\??(\/|$)/.test(text.slice(group.length))
    const marks = isWholeSegment ? /[|[\\]|\.\+/ : /\\|\.\+/
    return marks.test(group) && compile(`(${group})`) ? group : undefined
  } catch {
    return undefined
  }
}

/** A program may have meant the brackets as text, so that goes on matching. "[^/]" must not miss an encoded slash. */
function expressionOfGroup(group: string): string {
  return `(${group.replace(/\[\^\\?\/\]/g, '.')})|${engine().quote(`(${group})`)}`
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
  const groups = expressions.map((expression = '.+?', at) => `(?P<value${at}>${expression})`)
  const source = literals.map((text, at) => engine().quote(text) + (groups[at] ?? '')).join('')
  const compiled = compile(source)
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

function engine(): typeof RE2JS {
  return createRequire(import.meta.url)('re2js').RE2JS
}

function compile(source: string): RE2JS {
  try {
    const compiled = engine().compile(source, engine().DOTALL)
    if (compiled.programSize() <= MAX_INSTRUCTIONS) return compiled
    throw new RangeError(`it comes to more than ${MAX_INSTRUCTIONS} steps`)
  } catch (error) {
    throw new TypeError(
      `a constraint must be a regular expression without look-arounds or back-references (${(error as Error).message})`,
    )
  }
}
