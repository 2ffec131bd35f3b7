import type { Token } from 'markdown-it'
import { anchorOf } from '../gemtext/anchor.ts'
import type { Line, NumberedLine } from '../gemtext/line.ts'
import { encodeComponent } from '../protocol/url-encoding.ts'
import type { Converted, Fields, Syntax } from './converted.ts'
import { htmlToMarkdown } from './html.ts'
import { Inline, type Link } from './inline.ts'
import type { Budget } from './limits.ts'
import { type Page, tokensOf } from './parser.ts'
import { preprocess } from './preprocess.ts'
import { layOutTable } from './table.ts'

const CALLOUT = /^\[!([\w-]+)\][+-]? */
const OWN_ID = /\{:? ?(#[\w-]{1,100}) ?\}$/
const TASKS: Record<string, string> = { '[ ] ': '☐ ', '[x] ': '☑ ', '[X] ': '☑ ' }
/** Asks the site's tool for a table of contents. */
const CONTENTS = /^(\[TOC\]|.*\n\{:toc\})$/i

/** Converts a page that has no front matter in it. */
export function convert(
  source: string,
  fields: Fields,
  budget: Budget,
  syntax: Syntax = {},
): Converted {
  const { markdown, numbers, notes } = preprocess(source, fields, budget, syntax)
  const page: Page = { budget }
  const { body, footnotes } = partFootnotes(tokensOf(markdown, page, syntax.format))
  const converter = new Converter(page, syntax)
  for (const token of body) converter.take(token)

  const { refs = {}, list = [] } = page.footnotes ?? {}
  const labels = new Map(Object.entries(refs).map(([label, id]) => [id, label.slice(1)]))
  const unused = [...footnotes.keys()].filter((label) => refs[`:${label}`] === -1)
  for (const [id, { tokens }] of list.entries())
    converter.takeFootnote(id, footnotes.get(labels.get(id) ?? '') ?? [], tokens)
  for (const [at, label] of unused.entries())
    converter.takeFootnote(list.length + at, footnotes.get(label) ?? [])

  for (const line of numbers ? converter.lines : [])
    line.number = numbers?.[line.number - 1] ?? line.number
  for (const line of converter.lines)
    if (line.type === 'link') line.url = converter.anchors.get(line.url) ?? line.url
  return { lines: converter.lines, notes }
}

function partFootnotes(tokens: Token[]): { body: Token[]; footnotes: Map<string, Token[]> } {
  const body: Token[] = []
  const footnotes = new Map<string, Token[]>()
  const open = [body]
  for (const token of tokens) {
    if (token.type === 'footnote_reference_open') {
      const { label } = token.meta as { label: string }
      const own = footnotes.get(label) ?? []
      footnotes.set(label, own)
      open.push(own)
    } else if (token.type === 'footnote_reference_close') open.pop()
    else open.at(-1)?.push(token)
  }
  return { body, footnotes }
}

class Converter {
  readonly lines: NumberedLine[] = []
  /** Gemtext cannot give a heading an id, so a link to one goes by the heading's words. */
  readonly anchors = new Map<string, string>()

  readonly #page: Page
  readonly #syntax: Syntax
  /** They wait for the end of their paragraph, list, quote or table. */
  #links: Link[] = []
  #number = 1
  #heading: 1 | 2 | 3 | undefined
  #quoteDepth = 0
  #listDepth = 0
  /** What starts the current list item, until its first line has been written. */
  #itemNumber: string | undefined
  #rows: string[][] | undefined
  #needsGap = false

  constructor(page: Page, syntax: Syntax) {
    this.#page = page
    this.#syntax = syntax
  }

  /** The tokens that are made of HTML have lines of their own, which are not the page's. */
  take(token: Token, isFromHtml = false): void {
    if (token.map && !isFromHtml) this.#number = token.map[0] + 1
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
        for (const inner of tokensOf(htmlToMarkdown(token.content), this.#page, 'html'))
          this.take(inner, true)
        break
      case 'inline':
        if (!CONTENTS.test(token.content)) this.#takeInline(token.children ?? [])
        if (this.#heading) this.#noteOwnId(token.content)
    }
    if (token.level === 0 && token.nesting <= 0) this.#endBlock()
  }

  /** One that is written in its place has `inline` tokens, and no blocks. */
  takeFootnote(id: number, blocks: Token[], inline?: Token[]): void {
    this.#itemNumber = `[${id + 1}] `
    if (inline) this.#takeInline(inline)
    for (const token of blocks) this.take(token)
    this.#addLinks()
  }

  #noteOwnId(typed: string): void {
    const [, id] = OWN_ID.exec(typed) ?? []
    const heading = this.lines.at(-1)
    if (id && heading?.type === 'heading')
      this.anchors.set(id, `#${encodeComponent(anchorOf(heading.text))}`)
  }

  #takeInline(tokens: Token[]): void {
    const [first] = tokens
    if (this.#quoteDepth > 0 && first?.type === 'text' && CALLOUT.test(first.content))
      nameCallout(first, tokens)
    for (const token of this.#syntax.keepsLineBreaks ? tokens : [])
      if (token.type === 'softbreak') token.type = 'hardbreak'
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

  #addText(typed: string): void {
    const marker = this.#itemNumber
    if (typed === '' && !marker) return
    this.#itemNumber = undefined
    const task = marker === undefined ? undefined : TASKS[typed.slice(0, 4)]
    const text = task ? task + typed.slice(4) : typed
    const indent = '  '.repeat(Math.max(0, this.#listDepth - 1))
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
    this.#page.budget.spendLine()
    this.#page.budget.spendCharacters(Object.values(line).join('').length)
    this.lines.push({ number: this.#number, ...line })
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

/** Turns `[!tip] Title` into a line of its own, `Tip: Title`. */
function nameCallout(first: Token, tokens: Token[]): void {
  const lineEnd = tokens.find(({ type }) => type === 'softbreak')
  if (lineEnd) lineEnd.type = 'hardbreak'
  first.content = first.content.replace(
    CALLOUT,
    (_, kind) => `${kind[0].toUpperCase()}${kind.slice(1).toLowerCase()}: `,
  )
}
