import { Gemtext } from './document.ts'
import { FENCE } from './line.ts'
import { printTemplateLine, type TemplateLine } from './template-line.ts'

/** Builds a document from an author's text and untrusted values, for `gmi` and template files. */
export class TemplateWriter {
  #output = ''
  #line: TemplateLine = { literals: [''], values: [] }
  #isPreformatted = false
  /** Set after a value that stands for whole lines, or for none: its line break is not wanted. */
  #dropsEmptyLine = false

  literal(text: string): void {
    let start = 0
    for (let end = text.indexOf('\n'); end !== -1; end = text.indexOf('\n', start)) {
      this.#extend(text.slice(start, end))
      this.#endLine()
      start = end + 1
    }
    this.#extend(text.slice(start))
  }

  value(value: unknown): void {
    if (typeof value === 'string') this.#text(value)
    else if (value === undefined || value === null || value === false) this.#nothing()
    else if (Array.isArray(value)) this.#list(value)
    else if (value instanceof Gemtext) this.#document(value)
    else if (value instanceof Promise || typeof value === 'function') {
      throw new TypeError('A template was given a promise or a function: await it, or call it')
    } else this.#text(String(value))
  }

  finish(): Gemtext {
    if (!this.#isAtLineStart) this.#endLine()
    return Gemtext.parse(this.#output)
  }

  get #isAtLineStart(): boolean {
    return this.#line.values.length === 0 && this.#line.literals[0] === ''
  }

  #extend(text: string): void {
    this.#line.literals[this.#line.values.length] += text
  }

  #text(text: string): void {
    this.#line.values.push(text)
    this.#line.literals.push('')
  }

  #nothing(): void {
    if (this.#isAtLineStart) this.#dropsEmptyLine = true
    else this.#text('')
  }

  #list(items: unknown[]): void {
    if (!this.#isAtLineStart) {
      const shown = items.flat(Number.POSITIVE_INFINITY).filter((item) => (item ?? false) !== false)
      // Behind nothing but indentation, the author meant lines.
      const isIndented = this.#line.values.length === 0 && this.#line.literals[0]?.trim() === ''
      this.#text(shown.map((item) => String(item).replace(/\n$/, '')).join(isIndented ? '\n' : ' '))
      return
    }
    for (const item of items) {
      this.value(item)
      if (!this.#isAtLineStart) this.#endLine()
    }
    this.#dropsEmptyLine = true
  }

  #document(document: Gemtext): void {
    // Within a line or a block, a document's markers would mean something else, so it is text.
    if (!this.#isAtLineStart || this.#isPreformatted) {
      this.#text(document.toString().slice(0, -1))
      return
    }
    this.#output += document.toClosedString()
    this.#dropsEmptyLine = true
  }

  #endLine(): void {
    if (!(this.#dropsEmptyLine && this.#isAtLineStart)) {
      this.#output += `${printTemplateLine(this.#line, this.#isPreformatted)}\n`
      if (this.#line.literals[0]?.startsWith(FENCE)) this.#isPreformatted = !this.#isPreformatted
    }
    this.#line = { literals: [''], values: [] }
    this.#dropsEmptyLine = false
  }
}
