import type { Fields, Note } from '../converted.ts'
import type { Budget } from '../limits.ts'
import { blocksOf } from '../parser.ts'
import { asMeant, asText, type Meant, meaningOf, verbatimOf } from './meanings.ts'
import { parseTag, type Tag } from './tags.ts'

const MAX_TAG_CHARACTERS = 4096
const CLOSERS: Record<string, string> = { '{{<': '>}}', '{{%': '%}}', '{%': '%}', '{{': '}}' }

export interface Expanded {
  markdown: string
  /** The number in the source of each of its lines, where they differ. */
  numbers?: number[]
  notes: Note[]
}

/** Puts Markdown in the place of shortcodes and Liquid tags. Their tools do that before anything else, too. */
export function expandTemplates(source: string, fields: Fields, budget: Budget): Expanded {
  if (!/\{[{%]/.test(source)) return { markdown: source, notes: [] }
  const isCode = codeIn(source, budget)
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
    const tag = parseTag(opener, inner)
    let end = innerEnd + closer.length

    let markdown: string
    if (inner.startsWith('/*')) markdown = asMeant(source.slice(start, end))
    else if (!tag || (isCode[start] && !/^(end)?raw$/.test(tag.name))) continue
    else {
      const verbatim = isCode[start] ? undefined : verbatimOf(tag)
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

/** A text in the making, which knows where in the source each of its lines began. */
class Output {
  text = ''
  number = 1
  readonly numbers = [1]
  readonly #source: string
  at = 0

  constructor(source: string) {
    this.#source = source
  }

  copyUpTo(end: number): void {
    const piece = this.#source.slice(this.at, end)
    for (const _ of piece.matchAll(/\n/g)) this.numbers.push(++this.number)
    this.text += piece
    this.at = end
  }

  replace(start: number, end: number, text: string): void {
    this.copyUpTo(start)
    const first = this.number
    this.number += this.#source.slice(start, end).split('\n').length - 1
    for (const [at] of text.split('\n').slice(1).entries())
      this.numbers.push(Math.min(first + at + 1, this.number))
    this.text += text
    this.at = end
  }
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

function closingOf({ name }: Tag, source: string, from: number, budget: Budget) {
  const closers = new RegExp(
    `\\{%-? *end(?:${name})? *-?%\\}|\\{\\{[<%] */ *${name} *[>%]\\}\\}`,
    'gi',
  )
  closers.lastIndex = from
  const match = closers.exec(source)
  // A search in vain reads all the rest.
  if (!match) budget.spendCharacters(source.length - from)
  return match && { start: match.index, end: closers.lastIndex }
}

function indentAt(source: string, at: number): string {
  return /\n([ >]*)$/.exec(source.slice(Math.max(0, at - 32), at))?.[1] ?? ''
}

/** Marks each character that is in a block or a span of code. */
function codeIn(source: string, budget: Budget): Uint8Array {
  const isCode = new Uint8Array(source.length)
  const lineStarts = [0, ...Array.from(source.matchAll(/\n/g), ({ index }) => index + 1)]
  for (const { type, map } of blocksOf(source, budget)) {
    if (map && (type === 'fence' || type === 'code_block'))
      isCode.fill(1, lineStarts[map[0]], lineStarts[map[1]])
  }
  let open: RegExpExecArray | undefined
  for (const match of source.matchAll(/`+|\n[ \t]*(?=\n)/g)) {
    if (isCode[match.index] || !match[0].startsWith('`')) open = undefined
    else if (!open) open = match
    else if (open[0] === match[0]) {
      isCode.fill(1, open.index, match.index)
      open = undefined
    }
  }
  return isCode
}
