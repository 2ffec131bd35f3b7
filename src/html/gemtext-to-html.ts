import { FENCE, type Line } from '../gemtext/line.ts'
import { parseLine } from '../gemtext/parse.ts'
import { escapeMarkup } from '../protocol/markup.ts'
import { Colours, withoutColours } from './colours.ts'
import { type Elements, mediaKindOf } from './elements.ts'
import type { Years } from './years.ts'

const DAY = /^\d{4}-\d\d-\d\d /

const GROUPS = {
  item: ['<ul>\n', '</ul>\n'],
  link: ['<ul class="links">\n', '</ul>\n'],
  quote: ['<blockquote>\n', '</blockquote>\n'],
} as const

const PIECE_CHARACTERS = 8 * 1024
/** A longer line is broken, so that it need not be held whole. */
const MAX_LINE_CHARACTERS = 64 * 1024

/** Where the next line begins, or -1 if this one may yet go on. */
function endOfLine(text: string, start: number): number {
  const end = text.indexOf('\n', start) + 1
  const limit = start + MAX_LINE_CHARACTERS
  if (end > 0 && end <= limit) return end
  if (text.length <= limit) return -1
  const afterSpace = start + text.slice(start, limit).lastIndexOf(' ') + 1
  const splitsPair = /[\uD800-\uDBFF]/.test(text[limit - 1] ?? '')
  return afterSpace > limit - 100 ? afterSpace : limit - Number(splitsPair)
}

/** Turns gemtext into HTML as it comes, so that a page which streams also streams on the web. */
export class GemtextToHtml {
  readonly #elements: Elements
  readonly #years: Years | undefined
  readonly #colours = new Colours()
  #isAfterText = false
  #isBelowHeading = false
  #partialLine = ''
  #group: keyof typeof GROUPS | undefined
  #isPreformatted = false

  constructor(elements: Elements, years?: Years) {
    this.#elements = elements
    this.#years = years
  }

  /** Gives the HTML in pieces, since a little text can make a great deal of it. */
  *write(text: string): Generator<string> {
    const all = this.#partialLine + text
    let html = ''
    let start = 0
    for (let end = endOfLine(all, start); end !== -1; end = endOfLine(all, start)) {
      html += this.#convert(all.slice(start, end).replace(/\r?\n$/, ''))
      start = end
      this.#partialLine = ''
      if (html.length < PIECE_CHARACTERS) continue
      yield html
      html = ''
    }
    this.#partialLine = all.slice(start)
    yield html
  }

  end(): string {
    const last = this.#partialLine === '' ? '' : this.#convert(this.#partialLine.replace(/\r$/, ''))
    return last + this.#enter(undefined) + (this.#isPreformatted ? '</pre>\n' : '')
  }

  #convert(text: string): string {
    if (text.startsWith(FENCE)) return this.#toggle(text.slice(FENCE.length).trim())
    if (this.#isPreformatted) return `${this.#colours.toHtml(text)}\n`
    const line = parseLine(text)
    const group = line.type in GROUPS ? (line.type as keyof typeof GROUPS) : undefined
    const html = this.#yearBefore(line) + this.#enter(group) + this.#element(line)
    if (text.trim() !== '') this.#isBelowHeading = line.type === 'heading' && line.level > 1
    this.#isAfterText = (line.type === 'text' || line.type === 'quote') && line.text.trim() !== ''
    this.#colours.reset()
    return html
  }

  #yearBefore(line: Line): string {
    const year = line.type === 'link' && this.#years?.before(line.label ?? '', this.#isBelowHeading)
    return year ? this.#enter(undefined) + year : ''
  }

  #toggle(alt: string): string {
    this.#isPreformatted = !this.#isPreformatted
    this.#isAfterText = false
    this.#colours.reset()
    if (!this.#isPreformatted) return '</pre>\n'
    const label = alt && ` role="figure" aria-label="${escapeMarkup(alt)}"`
    // It may scroll sideways, so a keyboard must be able to reach it.
    return `${this.#enter(undefined)}<pre tabindex="0"${label}>\n`
  }

  #enter(group: keyof typeof GROUPS | undefined): string {
    const left = this.#group
    this.#group = group
    if (left !== group) this.#isAfterText = false
    return left === group ? '' : (left ? GROUPS[left][1] : '') + (group ? GROUPS[group][0] : '')
  }

  #element(line: Line): string {
    if (line.type === 'link') return `${this.#link(line.url, line.label)}\n`
    if (line.type === 'preformatted' || line.text.trim() === '') return ''
    const html = this.#colours.toHtml(line.text)
    if (line.type === 'item') return `<li dir="auto">${html}</li>\n`
    // Lines with no blank one between them belong together, as those of a stanza do.
    if (line.type !== 'heading')
      return `<p${this.#isAfterText ? ' class="run-on"' : ''} dir="auto">${html}</p>\n`
    return this.#elements.heading(line.level, withoutColours(line.text), html)
  }

  #link(url: string, label: string | undefined): string {
    const elements = this.#elements
    const target = elements.resolve(url)
    const words = label && this.#colours.toHtml(label)
    const kind = target?.isLocal ? mediaKindOf(target.href) : undefined
    if (!target || !kind) {
      const dated = words?.replace(DAY, '<span class="day">$&</span>')
      const style = target?.isLocal === false ? ' class="away"' : ''
      return `<li${style} dir="auto">${elements.link(url, target, dated)}</li>`
    }
    // The label stands below the picture, and would otherwise be read out twice.
    const media = elements.media(kind, target.href, label ? '' : url)
    const html =
      kind === 'picture'
        ? elements.link(url, target, media + (words ?? ''))
        : media + elements.link(url, target, words)
    return `<li class="media" dir="auto">${html}</li>`
  }
}
