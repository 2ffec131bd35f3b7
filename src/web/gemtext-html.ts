import { FENCE, type Line } from '../gemtext/line.ts'
import { parseLine } from '../gemtext/parse.ts'
import { escapeMarkup } from '../protocol/markup.ts'
import type { Links } from './links.ts'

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
  /** The first heading, once it has been seen. */
  title: string | undefined
  readonly #links: Links
  #partialLine = ''
  #group: keyof typeof GROUPS | undefined
  #isPreformatted = false

  constructor(links: Links) {
    this.#links = links
  }

  /** Gives the HTML in pieces, since a little text can make a great deal of it. */
  *write(text: string): Generator<string> {
    const all = this.#partialLine + text
    let html = ''
    let start = 0
    for (let end = endOfLine(all, start); end !== -1; end = endOfLine(all, start)) {
      html += this.#convert(all.slice(start, end).replace(/\r?\n$/, ''))
      start = end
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
    if (this.#isPreformatted) return `${escapeMarkup(text)}\n`
    const line = parseLine(text)
    const group = line.type in GROUPS ? (line.type as keyof typeof GROUPS) : undefined
    return this.#enter(group) + this.#element(line)
  }

  #toggle(alt: string): string {
    this.#isPreformatted = !this.#isPreformatted
    if (!this.#isPreformatted) return '</pre>\n'
    const label = alt && ` role="figure" aria-label="${escapeMarkup(alt)}"`
    // It may scroll sideways, so a keyboard must be able to reach it.
    return `${this.#enter(undefined)}<pre tabindex="0"${label}>\n`
  }

  #enter(group: keyof typeof GROUPS | undefined): string {
    const left = this.#group
    this.#group = group
    return left === group ? '' : (left ? GROUPS[left][1] : '') + (group ? GROUPS[group][0] : '')
  }

  #element(line: Line): string {
    if (line.type === 'link') return `${this.#link(line.url, line.label)}\n`
    if (line.type === 'preformatted' || line.text.trim() === '') return ''
    if (line.type === 'heading') this.title ??= line.text
    const tag = line.type === 'heading' ? `h${line.level}` : line.type === 'item' ? 'li' : 'p'
    return `<${tag} dir="auto">${escapeMarkup(line.text)}</${tag}>\n`
  }

  #link(url: string, label = url): string {
    const target = this.#links.resolve(url)
    if (!target) return `<li>${escapeMarkup(label)}</li>`
    const anchor = `<a href="${escapeMarkup(target.href)}">${escapeMarkup(label)}</a>`
    return `<li${target.isLocal ? '' : ' class="away"'}>${anchor}</li>`
  }
}
