import type { Token } from 'markdown-it'
import type { Line, NumberedLine } from '../gemtext/line.ts'
import type { Budget } from './limits.ts'
import { tokensOf } from './parser.ts'
import { layOutTable } from './table.ts'

/** Converts CommonMark, with tables. Each line has the number of its place in the source. */
export function convert(source: string, budget: Budget): NumberedLine[] {
  const converter = new Converter(budget)
  for (const token of tokensOf(source, budget)) converter.take(token)
  return converter.lines
}

class Converter {
  readonly lines: NumberedLine[] = []
  /** They wait for the end of their paragraph, list, quote or table. */
  #links: NumberedLine[] = []
  #number = 1
  #heading: 1 | 2 | 3 | undefined
  #quoteDepth = 0
  #listDepth = 0
  /** What starts the current list item, until its first line has been written. */
  #itemNumber: string | undefined
  #rows: string[][] | undefined
  #needsGap = false

  readonly #budget: Budget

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
      case 'list_item_open':
      case 'list_item_close':
        this.#listDepth += token.nesting
        this.#itemNumber = token.nesting > 0 ? token.info && `${token.info}. ` : undefined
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
      case 'html_block':
        this.#addText(token.content.replace(/<!--.*?(-->|$)/gs, '').trim())
        break
      case 'inline':
        this.#takeInline(token.children ?? [])
    }
    if (token.level === 0 && token.nesting <= 0) this.#endBlock()
  }

  #takeInline(children: Token[]): void {
    const { text, hasOwnText } = this.#flatten(children)
    if (this.#rows) this.#rows.at(-1)?.push(text.replaceAll('\n', ' '))
    else if (this.#heading) this.#add({ type: 'heading', level: this.#heading, text })
    // A paragraph or an item that is only a link needs no line besides the link's own.
    else if (hasOwnText || this.#itemNumber) this.#addText(text)
    else this.#itemNumber = undefined
  }

  #flatten(children: Token[]): { text: string; hasOwnText: boolean } {
    let text = ''
    let hasOwnText = false
    let number = this.#number
    let open: { link: NumberedLine & { type: 'link' }; start: number } | undefined
    for (const token of children) {
      const piece = textOf(token)
      if (token.type === 'softbreak' || token.type === 'hardbreak') number++
      if (token.type === 'image') {
        this.#links.push({ type: 'link', url: `${token.attrGet('src')}`, label: piece, number })
      } else if (token.type === 'link_open') {
        open = {
          link: { type: 'link', url: `${token.attrGet('href')}`, number },
          start: text.length,
        }
        this.#links.push(open.link)
      } else if (token.type === 'link_close' && open) {
        open.link.label = text.slice(open.start)
        open = undefined
      } else if (!open && piece.trim() !== '') hasOwnText = true
      text += piece
    }
    return { text, hasOwnText }
  }

  #addText(text: string): void {
    if (text === '') return
    const marker = this.#itemNumber
    this.#itemNumber = undefined
    const indent = '  '.repeat(Math.max(0, this.#listDepth - 1))
    if (this.#quoteDepth > 0)
      this.#add({ type: 'quote', text: (marker === '' ? '* ' : (marker ?? '')) + text })
    else if (marker === '') this.#add({ type: 'item', text })
    else this.#add({ type: 'text', text: indent + (marker ?? '') + text })
  }

  #add(line: Line & { number?: number }): void {
    this.#budget.spendLine(Object.values(line).join('').length)
    if (this.#needsGap) this.lines.push({ type: 'text', text: '', number: this.#number })
    this.#needsGap = false
    this.lines.push({ number: this.#number, ...line })
  }

  #endBlock(): void {
    for (const link of this.#links) this.#add(link)
    this.#links = []
    this.#needsGap = this.lines.length > 0
  }
}

function textOf(token: Token): string {
  if (token.type === 'softbreak') return ' '
  if (
    token.type === 'hardbreak' ||
    /^<br\b/i.test(token.type === 'html_inline' ? token.content : '')
  )
    return '\n'
  if (token.type === 'code_inline') return `\`${token.content}\``
  if (token.type === 'image') return (token.children ?? []).map(textOf).join('')
  return token.content.startsWith('<!--') && token.type === 'html_inline' ? '' : token.content
}
