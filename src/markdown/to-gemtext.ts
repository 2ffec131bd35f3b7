import type { Token } from 'markdown-it'
import { anchorOf } from '../gemtext/anchor.ts'
import type { Line, NumberedLine } from '../gemtext/line.ts'
import { encodeComponent } from '../protocol/url-encoding.ts'
import { Inline, type Link } from './inline.ts'
import type { Budget } from './limits.ts'
import { layOutTable } from './table.ts'

const OWN_ID = /\{:? ?(#[\w-]{1,100}) ?\}$/

/** Turns a page's tokens into the lines of gemtext. */
export class ToGemtext {
  readonly lines: NumberedLine[] = []
  /** Gemtext cannot give a heading an id, so a link to one goes by the heading's words. */
  readonly anchors = new Map<string, string>()

  readonly #budget: Budget
  /** They wait for the end of their paragraph, list, quote or table. */
  #links: Link[] = []
  #number = 1
  #heading: 1 | 2 | 3 | undefined
  #quoteDepth = 0
  /** For each open list that is numbered, the number of its next item. */
  readonly #lists: (number | undefined)[] = []
  /** What starts the current list item, until its first line has been written. */
  #itemNumber: string | undefined
  #rows: string[][] | undefined
  #needsGap = false

  constructor(budget: Budget) {
    this.#budget = budget
  }

  take(token: Token): void {
    if (token.map) this.#number = token.map[0] + 1
    switch (token.type) {
      case 'heading_open':
        this.#heading = Math.min(3, Number(token.tag.slice(1))) as 1 | 2 | 3
        break
      case 'heading_close':
        this.#heading = undefined
        break
      case 'blockquote_open':
      case 'blockquote_close':
        this.#quoteDepth += token.nesting
        break
      case 'bullet_list_open':
      case 'ordered_list_open':
        this.#lists.push(token.tag === 'ol' ? Number(token.attrGet('start') ?? 1) : undefined)
        break
      case 'bullet_list_close':
      case 'ordered_list_close':
        this.#lists.pop()
        break
      case 'list_item_open':
        this.#itemNumber = this.#nextItemNumber()
        break
      case 'list_item_close':
        this.#itemNumber = undefined
        break
      case 'table_open':
        this.#rows = []
        break
      case 'tr_open':
        this.#rows?.push([])
        break
      case 'table_close':
        this.#add({ type: 'preformatted', alt: 'table', lines: layOutTable(this.#rows ?? []) })
        this.#rows = undefined
        break
      case 'fence':
      case 'code_block':
        this.#add({
          type: 'preformatted',
          alt: token.info.trim(),
          lines: [token.content.replace(/\n$/, '')],
        })
        break
      case 'hr':
        this.#add({ type: 'text', text: '---' })
        break
      case 'inline':
        this.#takeInline(token.children ?? [])
        if (this.#heading) this.#noteOwnId(token.content)
    }
    if (token.level === 0 && token.nesting <= 0) this.#endBlock()
  }

  takeFootnote(number: number, blocks: Token[]): void {
    this.#itemNumber = `[${number}] `
    for (const token of blocks) this.take(token)
    this.#addLinks()
  }

  /** Only a list's first number counts, so that an author may type 1 for every item. */
  #nextItemNumber(): string {
    const number = this.#lists.at(-1)
    if (number === undefined) return ''
    this.#lists[this.#lists.length - 1] = number + 1
    return `${number}. `
  }

  #noteOwnId(typed: string): void {
    const [, id] = OWN_ID.exec(typed) ?? []
    const heading = this.lines.at(-1)
    if (id && heading?.type === 'heading')
      this.anchors.set(id, `#${encodeComponent(anchorOf(heading.text))}`)
  }

  #takeInline(tokens: Token[]): void {
    const { text: words, hasOwnText, links, leading } = new Inline(tokens, this.#number)
    // In a table, a heading or a list, a link line would break the block up.
    const standsAlone = !this.#rows && !this.#heading && this.#itemNumber === undefined
    const text = standsAlone
      ? words
      : [...leading.map(({ label }) => label), words.trimStart()].join(' ')
    for (const link of leading) this.#links.push(link)
    if (standsAlone && leading.length > 0) this.#addLinks()
    for (const link of links) this.#links.push(link)
    if (this.#rows) this.#rows.at(-1)?.push(text.replaceAll('\n', ' '))
    else if (this.#heading) {
      if (text.trim() !== '')
        this.#add({ type: 'heading', level: this.#heading, text: text.trim() })
    } else if (hasOwnText || this.#itemNumber) this.#addText(text.trim())
    else {
      // A paragraph or an item that is only a link needs no line besides the link's own, in its place.
      this.#itemNumber = undefined
      this.#addLinks()
    }
  }

  #addText(text: string): void {
    const marker = this.#itemNumber
    if (text === '' && !marker) return
    this.#itemNumber = undefined
    const indent = '  '.repeat(Math.max(0, this.#lists.length - 1))
    if (this.#quoteDepth > 0)
      this.#add({ type: 'quote', text: (marker === '' ? '* ' : (marker ?? '')) + text })
    else if (marker === '') this.#add({ type: 'item', text })
    else this.#add({ type: 'text', text: indent + (marker ?? '') + text })
  }

  #add(line: Line & { number?: number }): void {
    if (this.#needsGap) {
      this.#needsGap = false
      this.#add({ type: 'text', text: '' })
    }
    this.#budget.spendLine()
    this.#budget.spendCharacters(Object.values(line).join('').length)
    line.number ??= this.#number
    this.lines.push(line as NumberedLine)
  }

  #addLinks(): void {
    // A template's loop leaves one that has neither an address nor words.
    for (const link of this.#links.splice(0)) if (link.url || link.label) this.#add(link)
  }

  #endBlock(): void {
    this.#addLinks()
    this.#needsGap = this.lines.length > 0
  }
}
