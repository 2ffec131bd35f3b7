// The regular expressions of a config. RE2 matches them, in linear time whatever they are.
import type { RE2JS } from 're2js'

/** Matching takes time by the length of a path times the size of the compiled expression. */
const MAX_INSTRUCTIONS = 5000

/** It throws for an expression that is too large, or has a look-around or a back-reference. */
export async function compileExpression(source: string): Promise<RE2JS> {
  const expression = (await import('re2js')).RE2JS.compile(source)
  if (expression.programSize() <= MAX_INSTRUCTIONS) return expression
  throw new RangeError(`a regular expression comes to more than ${MAX_INSTRUCTIONS} steps`)
}

/** Makes the test of whether any of these is found in a text. */
export async function expressionMatcher(sources: string[]): Promise<(text: string) => boolean> {
  if (sources.length === 0) return () => false
  const expression = await compileExpression(sources.map((source) => `(?:${source})`).join('|'))
  return (text) => expression.matcher(text).find()
}
