// MDX is Markdown with JavaScript in it. None of that is run, so it is left out.
import { codeIn } from './code-spans.ts'
import type { Note } from './converted.ts'
import type { Budget } from './limits.ts'
import { Output } from './output.ts'
import type { Expanded } from './templates/expand.ts'

const OPENERS = /(?<=^|\n\n)(?:import|export)\s|(?<!\\)\{|(?<!\\)<\/?(?:[A-Z][\w.]*|(?=>))/g
const TOKENS = /"(?:[^"\\\n]|\\.){0,2000}"|'(?:[^'\\\n]|\\.){0,2000}'|\/\*|[{}>]|\n\n/g

/** Drops imports, exports, expressions and the tags of components. The text within a component stays. */
export function withoutJsx(source: string, budget: Budget): Expanded {
  const isCode = codeIn(source, budget, { format: 'mdx' })
  const output = new Output(source)
  const notes: Note[] = []
  const openers = new RegExp(OPENERS)
  for (let match = openers.exec(source); match; match = openers.exec(source)) {
    budget.spendToken()
    if (isCode[match.index]) continue
    const [opener] = match
    const closer = opener === '{' ? '}' : opener.startsWith('<') ? '>' : '\n\n'
    openers.lastIndex = endOf(source, match.index, closer, budget)
    output.copyUpTo(match.index)
    if (/^<[A-Z]/.test(opener))
      notes.push({ line: output.number, message: `${opener}> is not run, and is left out` })
    output.replace(match.index, openers.lastIndex, '')
  }
  output.copyUpTo(source.length)
  return { markdown: output.text, numbers: output.numbers, notes }
}

/** Where `closer` ends that lies outside all braces, strings and comments. */
function endOf(source: string, from: number, closer: string, budget: Budget): number {
  const tokens = new RegExp(TOKENS)
  tokens.lastIndex = from
  let depth = 0
  for (let match = tokens.exec(source); match; match = tokens.exec(source)) {
    budget.spendStep()
    const [token] = match
    if (token === '/*')
      tokens.lastIndex = source.indexOf('*/', tokens.lastIndex) + 1 || source.length
    depth += Number(token === '{') - Number(token === '}')
    if (token === closer && depth <= 0) return tokens.lastIndex
  }
  return source.length
}
