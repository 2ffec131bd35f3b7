import { codeIn } from './code-spans.ts'
import type { Syntax } from './converted.ts'
import type { Budget } from './limits.ts'
import { Output } from './output.ts'
import type { Expanded } from './templates/expand.ts'

/** Kramdown's comment means nothing else anywhere. It ends at `{:/comment}` or at `{:/}`. */
const KRAMDOWN: [string, string] = ['{::comment}', '{:/']
/** It starts as a template's comment does. */
const HEADING_ID = /^\{#[\w-]+ ?\}/
const REST_OF_KRAMDOWN = /(?:comment)?\}/y

/** Takes out the comments that may span paragraphs and hold code. Only code can keep one from opening. */
export function withoutComments(source: string, budget: Budget, syntax: Syntax): Expanded {
  const closers = new Map([KRAMDOWN, ...(syntax.comments ?? [])])
  const present = [...closers.keys()].filter((opener) => source.includes(opener))
  if (present.length === 0) return { markdown: source, notes: [] }

  const output = new Output(source)
  const openers = new RegExp(present.map((mark) => mark.replace(/\W/g, '\\$&')).join('|'), 'g')
  let [isCode, codeStart] = [codeIn(source, budget, syntax), 0]
  for (let match = openers.exec(source); match; match = openers.exec(source)) {
    budget.spendToken()
    if (
      isCode[match.index - codeStart] ||
      HEADING_ID.test(source.slice(match.index, match.index + 128))
    )
      continue
    const end = endOf(source, openers.lastIndex, closers.get(match[0]) as string)
    const isWholeLines = /^\n?$/.test(source[match.index - 1] ?? '') && source[end] === '\n'
    // Without the space on one side, the words around it are parted by one.
    const isBetweenSpaces = source[match.index - 1] === ' ' && source[end] === ' '
    openers.lastIndex = end + Number(isWholeLines || isBetweenSpaces)
    output.replace(match.index, openers.lastIndex, '')
    // A backtick or a fence in the comment must not make code of what follows.
    if (isCode[end - codeStart] || isCode[end - 1 - codeStart]) {
      budget.spendCharacters(source.length - end)
      ;[isCode, codeStart] = [codeIn(source.slice(end), budget, syntax), end]
    }
  }
  output.copyUpTo(source.length)
  return { markdown: output.text, numbers: output.numbers, notes: [] }
}

function endOf(source: string, from: number, closer: string): number {
  const at = source.indexOf(closer, from)
  if (at === -1) return source.length
  REST_OF_KRAMDOWN.lastIndex = at + closer.length
  const hasRest = closer === KRAMDOWN[1] && REST_OF_KRAMDOWN.test(source)
  return hasRest ? REST_OF_KRAMDOWN.lastIndex : at + closer.length
}
