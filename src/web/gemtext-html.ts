import { FENCE, type Line } from '../gemtext/line.ts'
import { parseLine } from '../gemtext/parse.ts'
import { escapeMarkup } from '../protocol/markup.ts'
import type { Links } from './links.ts'

const GROUPS = {
  item: ['<ul>\n', '</ul>\n'],
  link: ['<ul class="links">\n', '</ul>\n'],
  quote: ['<blockquote>\n', '</blockquote>\n'],
} as const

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

  write(text: string): string {
    const lines = text.split('\n')
    lines[0] = this.#partialLine + lines[0]
    this.#partialLine = lines.pop() as string
    return lines.map((line) => this.#convert(line.replace(/\r$/, ''))).join('')
  }

  end(): string {
    const last = this.#partialLine === '' ? '' : this.write('\n')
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
