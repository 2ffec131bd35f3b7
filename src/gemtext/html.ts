import { escapeMarkup } from '../protocol/markup.ts'
import { anchorOf } from './anchor.ts'
import { Colours, withoutColours } from './colours.ts'
import { FENCE, type Line } from './line.ts'
import { parseLine } from './parse.ts'

const PICTURE = /\.(png|jpe?g|gif|webp|avif|svg)$/i
const SOUND = /\.(mp3|ogg|oga|opus|flac|wav|m4a)$/i
/** Further headings get no anchor. */
const MAX_ANCHORS = 2000

export interface Href {
  href: string
  /** It is the capsule's own, so a picture or a sound there is shown in place. */
  isLocal: boolean
}

/** Gives nothing for a link that a browser must not be offered. */
type Resolve = (link: string, label: string) => Href | undefined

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
  /** The first main heading so far, or else the first of any level. */
  title: string | undefined
  #hasMainTitle = false
  readonly #resolve: Resolve
  readonly #colours = new Colours()
  readonly #anchors = new Map<string, number>()
  #isAfterText = false
  #partialLine = ''
  #group: keyof typeof GROUPS | undefined
  #isPreformatted = false

  constructor(resolve: Resolve) {
    this.#resolve = resolve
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
    const html = this.#enter(group) + this.#element(line)
    this.#isAfterText = (line.type === 'text' || line.type === 'quote') && line.text.trim() !== ''
    this.#colours.reset()
    return html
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
    const text = withoutColours(line.text)
    if (line.level === 1 ? !this.#hasMainTitle : this.title === undefined) this.title = text
    this.#hasMainTitle ||= line.level === 1
    return `<h${line.level}${this.#idOf(text)} dir="auto">${html}</h${line.level}>\n`
  }

  #idOf(heading: string): string {
    const anchor = anchorOf(heading)
    if (anchor === '' || anchor.length > 200 || this.#anchors.size >= MAX_ANCHORS) return ''
    const earlier = this.#anchors.get(anchor) ?? 0
    this.#anchors.set(anchor, earlier + 1)
    return ` id="${anchor}${earlier > 0 ? `-${earlier}` : ''}"`
  }

  #link(url: string, label: string | undefined): string {
    const target = this.#resolve(url, label ?? '')
    const words = this.#colours.toHtml(label ?? url)
    if (!target)
      return `<li dir="auto">${words}${label === undefined ? '' : ` <code>${escapeMarkup(url)}</code>`}</li>`
    const href = escapeMarkup(target.href)
    const anchor = `<a href="${href}">${words}</a>`
    if (!target.isLocal) return `<li class="away" dir="auto">${anchor}</li>`
    if (SOUND.test(href))
      return `<li class="media" dir="auto"><audio controls preload="none" src="${href}"></audio>${anchor}</li>`
    if (!PICTURE.test(href)) return `<li dir="auto">${anchor}</li>`
    const picture = `<img src="${href}" alt="${escapeMarkup(withoutColours(label ?? ''))}" loading="lazy">`
    return `<li class="media" dir="auto"><a href="${href}">${picture}${label === undefined ? '' : words}</a></li>`
  }
}
