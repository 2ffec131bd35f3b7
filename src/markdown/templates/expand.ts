import { codeIn } from '../code-spans.ts'
import type { Fields, Note, Syntax } from '../converted.ts'
import type { Budget } from '../limits.ts'
import { Output } from '../output.ts'
import { asMeant, asText, isUnshownBlock, type Meant, meaningOf, verbatimOf } from './meanings.ts'
import { parseTag, type Tag } from './tags.ts'

const MAX_TAG_CHARACTERS = 4096
const CLOSERS: Record<string, string> = { '{{<': '>}}', '{{%': '%}}', '{%': '%}', '{{': '}}' }

export interface Expanded {
  markdown: string
  /** The number in the source of each of its lines, where they differ. */
  numbers?: number[] | undefined
  notes: Note[]
}

/** Puts Markdown in the place of shortcodes and Liquid tags. Their tools do that before anything else, too. */
export function expandTemplates(
  source: string,
  fields: Fields,
  budget: Budget,
  syntax: Syntax,
): Expanded {
  if (!/\{[{%]/.test(source)) return { markdown: source, notes: [] }
  const isCode = codeIn(source, budget, syntax)
  const find = finderIn(source)
  const output = new Output(source)
  const notes: Note[] = []

  const openers = /\{\{[<%]?|\{%/g
  for (let match = openers.exec(source); match; match = openers.exec(source)) {
    budget.spendToken()
    const [opener] = match
    let start = match.index
    const closer = CLOSERS[opener] as string
    const innerEnd = find(closer, openers.lastIndex)
    if (innerEnd === -1 || innerEnd - start > MAX_TAG_CHARACTERS) continue
    const inner = source.slice(openers.lastIndex, innerEnd)
    const tag = parseTag(opener, inner, syntax.isTemplate)
    let end = innerEnd + closer.length

    let markdown: string
    if (inner.startsWith('/*')) markdown = asMeant(source.slice(start, end))
    else if (!tag || (isCode[start] && !/^(end)?raw$/.test(tag.name))) continue
    else {
      const isUnshown = syntax.isTemplate && isUnshownBlock(tag)
      const verbatim = isCode[start] ? undefined : isUnshown ? () => '' : verbatimOf(tag)
      const closing = verbatim && closingOf(tag, source, end, budget)
      if (verbatim && closing) {
        markdown = verbatim(source.slice(end, closing.start), indentAt(source, start))
        end = closing.end
      } else if (isCode[start] || tag.name === 'raw') {
        markdown = ''
        if (source[start - 1] === '\n' && source[end] === '\n') end++
      } else {
        const meaning = meaningOf(tag, fields)
        markdown = fitted(meaning, tag, source.slice(Math.max(0, start - 1), start), source[end])
        // Emphasis around nothing would show as its marks.
        const marks =
          markdown === '' ? marksAround(source, Math.max(output.at, start - 3), start, end) : 0
        start -= marks
        end += marks
        output.copyUpTo(start)
        if (!meaning.isKnown)
          notes.push({
            line: output.number,
            message: `${opener} ${tag.name || tag.text} ${closer} is not run, and is left out`,
          })
      }
    }
    budget.spendCharacters(markdown.length)
    output.replace(start, end, markdown)
    openers.lastIndex = end
  }
  output.copyUpTo(source.length)
  return { markdown: output.text, numbers: output.numbers, notes }
}

/** A shortcode on a line of its own is a block, and one within a sentence stands for a word of it. */
function fitted({ markdown, isKnown }: Meant, tag: Tag, before: string, after = '\n'): string {
  const isAlone = (before === '' || before === '\n') && after === '\n'
  if (isAlone) return markdown && tag.name !== '' ? `${markdown}\n` : markdown
  const isWord = !isKnown && markdown === '' && before === ' ' && /^"[^"]*"$/.test(tag.text)
  return isWord ? asText(tag.plain.join()) : markdown
}

function marksAround(source: string, from: number, start: number, end: number): number {
  const [marks = ''] = /[*_]+$/.exec(source.slice(from, start)) ?? []
  return source.startsWith(marks, end) ? marks.length : 0
}

/** As `indexOf` for a place that only moves on, but no stretch is searched twice. */
function finderIn(source: string): (text: string, from: number) => number {
  const found = new Map<string, number>()
  return (text, from) => {
    const last = found.get(text) ?? 0
    if (last !== -1 && last < from) found.set(text, source.indexOf(text, from))
    return found.get(text) ?? -1
  }
}

function closingOf(tag: Tag, source: string, from: number, budget: Budget) {
  const { name } = tag
  const mayNest = isUnshownBlock(tag)
  const end = mayNest ? `end${name}` : `end(?:${name})?`
  const marks = new RegExp(
    `(\\{%-? *${name} )|\\{%-? *${end} *-?%\\}|\\{\\{[<%] */ *${name} *[>%]\\}\\}`,
    'gi',
  )
  marks.lastIndex = from
  let depth = 0
  for (let match = marks.exec(source); match; match = marks.exec(source)) {
    if (match[1]) depth += Number(mayNest)
    else if (depth-- === 0) return { start: match.index, end: marks.lastIndex }
  }
  // A search in vain reads all the rest.
  budget.spendCharacters(source.length - from)
  return undefined
}

function indentAt(source: string, at: number): string {
  return /\n([ >]*)$/.exec(source.slice(Math.max(0, at - 32), at))?.[1] ?? ''
}
