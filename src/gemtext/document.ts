import { brand } from '../protocol/brand.ts'
import { hasSafeScheme } from '../protocol/safe-schemes.ts'
import { cleanText } from './escape.ts'
import { FENCE, type Line, type NumberedLine } from './line.ts'
import { parseLines } from './parse.ts'
import { printLine } from './print.ts'

/**
 * A gemtext document. What its methods are given stays text; only `Gemtext.parse` trusts a string.
 *
 * @example
 * new Gemtext().heading('Posts').link('/posts/1', 'The first').toString()
 */
export class Gemtext {
  /** Every line ends in LF. */
  #source = ''
  #endsInOpenBlock = false
  #lines: NumberedLine[] | undefined

  constructor(lines: Iterable<Line> = []) {
    for (const line of lines) this.append(line)
  }

  /** Reads gemtext. This is also the one way to put trusted gemtext into a template. */
  static parse(source: string): Gemtext {
    const text = source.replace(/^\uFEFF/, '').replace(/\r\n?/g, '\n')
    const document = new Gemtext()
    document.#source = text === '' || text.endsWith('\n') ? text : `${text}\n`
    document.#endsInOpenBlock = hasOpenBlock(text)
    return document
  }

  /**
   * Reads what a visitor wrote. Its links, lists, quotes and blocks stay, but it cannot leave its place in a
   * page: its headings become text, as do links that a reader would run, and every block is closed.
   */
  static fromUser(source: string): Gemtext {
    return new Gemtext(Gemtext.parse(cleanText(source)).lines.map(tame))
  }

  get lines(): readonly NumberedLine[] {
    this.#lines ??= [...parseLines(this.#source)]
    return this.#lines
  }

  /** The text of the first level-1 heading. */
  get title(): string | undefined {
    for (const line of this.lines) if (line.type === 'heading' && line.level === 1) return line.text
    return undefined
  }

  get links(): Extract<NumberedLine, { type: 'link' }>[] {
    return this.lines.filter((line) => line.type === 'link')
  }

  text(text = ''): this {
    return this.append({ type: 'text', text })
  }

  link(url: string, label?: string): this {
    return this.append({ type: 'link', url, label })
  }

  heading(text: string, level: 1 | 2 | 3 = 1): this {
    return this.append({ type: 'heading', level, text })
  }

  item(text: string): this {
    return this.append({ type: 'item', text })
  }

  quote(text: string): this {
    return this.append({ type: 'quote', text })
  }

  preformatted(text: string, alt?: string): this {
    return this.append({ type: 'preformatted', lines: [text.replace(/\r?\n$/, '')], alt })
  }

  /** Adds lines and other documents. A block left open in one never swallows the next. */
  append(...parts: (Line | Gemtext)[]): this {
    for (const part of parts) {
      const added = part instanceof Gemtext ? part.toClosedString() : printLine(part)
      this.#source = this.toClosedString() + added
      this.#endsInOpenBlock = false
    }
    this.#lines = undefined
    return this
  }

  toString(): string {
    return this.#source
  }

  /** @internal */
  toClosedString(): string {
    return this.#endsInOpenBlock ? `${this.#source}${FENCE}\n` : this.#source
  }
}

brand(Gemtext, 'Gemtext')

function tame(line: Line): Line {
  if (line.type === 'heading')
    return { type: 'text', text: `${'#'.repeat(line.level)} ${line.text}` }
  if (line.type !== 'link') return line
  const base = 'gemini://host/'
  const isSafe = URL.canParse(line.url, base) && hasSafeScheme(new URL(line.url, base))
  return isSafe ? line : { type: 'text', text: `=> ${line.url} ${line.label ?? ''}`.trim() }
}

function hasOpenBlock(text: string): boolean {
  let isOpen = false
  for (let at = text.indexOf(FENCE); at !== -1; at = text.indexOf(FENCE, at + FENCE.length)) {
    if (at === 0 || text[at - 1] === '\n') isOpen = !isOpen
  }
  return isOpen
}
