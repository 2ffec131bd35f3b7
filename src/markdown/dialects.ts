// What note-taking apps, Kramdown and GitHub add to CommonMark.
import type { MarkdownIt, StateBlock, StateInline } from 'markdown-it'
import { linkByName } from './converted.ts'

type InlineRule = [pattern: RegExp, make: (state: StateInline, match: RegExpExecArray) => void]

const ATTRIBUTES = /\{(?::[^{}\n]{0,200}|[#.][a-z][^{}\n]{0,200})\}/iy
const DIRECTIVE = /^:{3,8}(?: ?([a-z]{1,32})(?:\[(.{0,200})\]| (.{1,200}))?(?:\{.{0,200}\})?)?$/
const WEB_ADDRESS =
  /(?<![\w./@-])(?:(?:gemini|gopher|spartan|finger|https?):\/\/|mailto:|www\.)[^\s<>]{1,2000}/g

const INLINE_RULES = new Map(
  Object.entries<InlineRule>({
    // Followed by a target, it is an ordinary link whose label has brackets.
    '[': [/\[\[([^[\]\n]{1,500})\]\](?!\()/y, wikilink],
    '!': [/!\[\[([^[\]\n]{1,500})\]\](?!\()/y, wikilink],
    // TeX stays as it is typed. A price does not end in a dollar sign that follows no space.
    $: [
      /\$\$[^$`]{1,2000}\$\$|\$(?=\S)(?:(?!\]\()[^$`\n]){1,500}(?<=\S)\$(?!\d)/y,
      (state, [text]) => addText(state, text),
    ],
    '%': [/%%(?:(?!%%)[^`]){0,2000}%%/y, () => {}],
    '=': [/(?<![\w=])==(?=[^\s=])([^=\n]{1,500})(?<=\S)==(?![\w=])/y, marked],
    '{': [ATTRIBUTES, () => {}],
    '^': [/(?<=^|\s)\^[a-z\d-]{4,64}$/iy, () => {}],
  }),
)

export function addDialects(parser: MarkdownIt): void {
  parser.inline.ruler.before('link', 'dialects', (state, isLookingAhead) => {
    const rule = INLINE_RULES.get(state.src[state.pos] as string)
    if (!rule) return false
    const [pattern, make] = rule
    pattern.lastIndex = state.pos
    const match = pattern.exec(state.src)
    const end = pattern.lastIndex
    if (!match || end > state.posMax) return false
    if (!isLookingAhead) make(state, match)
    state.pos = end
    return true
  })
  const interrupts = { alt: ['paragraph', 'blockquote', 'list'] }
  parser.block.ruler.before('fence', 'math', between('$$', true), interrupts)
  parser.block.ruler.before('fence', 'directive', directive, interrupts)
  parser.block.ruler.before('fence', 'comment', between('%%', false), interrupts)
}

/** The addresses in a text that the parser's own search does not know. */
export function bareAddressesIn(text: string): { url: string; typed: string; index: number }[] {
  // Nearly no text has one, and this test is far quicker than the search.
  if (!text.includes(':') && !text.includes('www.')) return []
  return [...text.matchAll(WEB_ADDRESS)].map(({ 0: found, index }) => {
    const ending = found.includes('(') ? /[.,:;!?'"*_~]{1,8}$/ : /[.,:;!?'"*_~)\]]{1,8}$/
    const typed = found.replace(ending, '')
    return { url: typed.replace(/^www\./, 'https://www.'), typed, index }
  })
}

function addText(state: StateInline, text: string): void {
  state.push('text', '', 0).content = text
}

function wikilink(state: StateInline, [whole, inner = '']: RegExpExecArray): void {
  const [target = '', ...rest] = inner.split(/\\?\|/)
  // After a picture, a number is its width.
  const label = rest
    .filter((part) => !whole.startsWith('!') || !/^\d+(x\d+)?$/.test(part))
    .join('|')
  const name = target
    .replace(/#\^.*|^#/, '')
    .replace(/^[^#]*\//, '')
    .replaceAll('#', ' > ')
  const open = state.push('link_open', 'a', 1)
  open.attrSet('href', linkByName(target))
  open.meta = { isEmbed: whole.startsWith('!') }
  addText(state, label.trim() || name || target)
  state.push('link_close', 'a', -1)
}

function marked(state: StateInline, match: RegExpExecArray): void {
  const { posMax } = state
  state.pos = match.index + 2
  state.posMax = match.index + match[0].length - 2
  state.push('mark_open', 'mark', 1)
  state.md.inline.tokenize(state)
  state.push('mark_close', 'mark', -1)
  state.posMax = posMax
}

/** Where the text of a line starts, after its indent. */
function startOf(state: StateBlock, line: number): number {
  return (state.bMarks[line] ?? 0) + (state.tShift[line] ?? 0)
}

/** The line that opens a box such as `:::tip[Title]` becomes its name, and the one that closes it is dropped. */
function directive(state: StateBlock, line: number, _: number, isLookingAhead: boolean): boolean {
  const start = startOf(state, line)
  const match =
    state.src[start] === ':' && DIRECTIVE.exec(state.src.slice(start, state.eMarks[line]).trimEnd())
  if (!match || isLookingAhead) return Boolean(match)
  const [, kind = '', bracketed, plain] = match
  const content = `${kind.replace(/^./, (first) => first.toUpperCase())}: ${bracketed ?? plain ?? ''}`
  if (kind !== '') {
    state.push('paragraph_open', 'p', 1).map = [line, line + 1]
    Object.assign(state.push('inline', '', 0), { content: content.trimEnd(), children: [] })
    state.push('paragraph_close', 'p', -1)
  }
  state.line = line + 1
  return true
}

/** Makes the rule of a block whose first and last lines are `mark` alone. */
function between(mark: string, isShown: boolean) {
  function isMark(state: StateBlock, line: number): boolean {
    const start = startOf(state, line)
    return (
      state.src[start] === mark[0] && state.src.slice(start, state.eMarks[line]).trimEnd() === mark
    )
  }
  return (state: StateBlock, start: number, limit: number, isLookingAhead: boolean): boolean => {
    if (!isMark(state, start)) return false
    let end = start + 1
    while (end < limit && !isMark(state, end)) end++
    if (end === limit) return false
    if (isLookingAhead) return true
    if (isShown) {
      const content = state.getLines(start + 1, end, state.blkIndent, true)
      Object.assign(state.push('fence', 'code', 0), {
        info: 'math',
        content,
        map: [start, end + 1],
      })
    }
    state.line = end + 1
    return true
  }
}
