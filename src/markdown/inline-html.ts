import type { Token } from 'markdown-it'
import { mediaKindOf } from '../html/elements.ts'
import type { HtmlPart, LinkPart } from '../html/parts.ts'
import { escapeMarkup } from '../protocol/markup.ts'
import { encodeUrl } from '../protocol/url-encoding.ts'
import { bareAddressesIn } from './dialects.ts'
import { type HtmlTag, isBlockTag, parseHtmlTag } from './html.ts'
import { Hiding, type Media, mediaOfImage, mediaOfTag, spaceBetween } from './inline.ts'

/** The only elements that an author's tag can stand for. They get no attributes. */
const STYLES = new Map([
  ...'b cite code del em i ins kbd mark q s samp small strong sub sup u var'
    .split(' ')
    .map((name) => [name, name] as const),
  ['strike', 's'],
  ['tt', 'code'],
])
/** Deeper styles are left out, and their text stays. */
const MAX_DEPTH = 16
/** Markup is joined up to about this length, so that a long page can still be written in steps. */
const PART_CHARACTERS = 4096

/** What the links of one page have in common. */
export interface PageLinks {
  anchors: ReadonlyMap<string, string>
  citedFootnotes: Set<number>
}

export function appendPart(parts: HtmlPart[], part: HtmlPart): void {
  const last = parts.at(-1)
  if (typeof part === 'string' && typeof last === 'string' && last.length < PART_CHARACTERS)
    parts[parts.length - 1] = last + part
  else if (part !== '') parts.push(part)
}

/** The words of a paragraph, heading or cell as HTML. Its elements nest rightly, however the author's did. */
export class InlineHtml {
  readonly parts: HtmlPart[] = []
  isEmpty = true
  readonly #links: PageLinks
  /** The open elements, the innermost last. */
  readonly #open: string[] = []
  #link: { part: LinkPart; isEmpty: boolean; isEmbed: boolean } | undefined

  constructor(tokens: Token[], links: PageLinks) {
    this.#links = links
    const hiding = new Hiding()
    for (const [at, token] of tokens.entries()) {
      const tag = token.type === 'html_inline' ? parseHtmlTag(token.content) : undefined
      if (hiding.hides(token, tag)) continue
      if (tag) this.#takeTag(tag)
      else if (token.type === 'softbreak') this.#add(spaceBetween(tokens[at - 1], tokens[at + 1]))
      else this.#take(token)
    }
    while (this.#open.length > 0) this.#closeInnermost()
  }

  #take(token: Token): void {
    const { type, tag, nesting, content, meta } = token
    if (type === 'link_open')
      this.#openLink(`${token.attrGet('href')}`, Boolean(Object(meta).isEmbed))
    else if (nesting > 0) this.#openStyle(tag)
    else if (nesting < 0) this.#close(tag)
    else if (type === 'hardbreak') this.#add('<br>')
    else if (type === 'code_inline') this.#addShown(`<code>${escapeMarkup(content)}</code>`)
    else if (type === 'image') this.#addMedia(mediaOfImage(token))
    else if (type === 'footnote_ref') this.#addFootnoteMark((meta as { id: number }).id + 1)
    else this.#addWords(content)
  }

  #takeTag(tag: HtmlTag): void {
    const { name, isClosing, attributes } = tag
    const media = mediaOfTag(tag)
    if (isClosing) this.#close(STYLES.get(name) ?? name)
    else if (name === 'a' && attributes.href) this.#openLink(encodeUrl(attributes.href.trim()))
    else if (media) this.#addMedia(media)
    else if (name === 'br') this.#add('<br>')
    else if (isBlockTag(name) || name === 'td') this.#add(' ')
    else this.#openStyle(name)
  }

  #add(part: HtmlPart): void {
    appendPart(this.#link?.part.content ?? this.parts, part)
  }

  /** Adds what a reader can see, as white space and bare tags are not. */
  #addShown(part: HtmlPart): void {
    if (this.#link) this.#link.isEmpty = false
    this.isEmpty = false
    this.#add(part)
  }

  #addText(text: string): void {
    if (text.trim() === '') this.#add(text && ' ')
    else this.#addShown(escapeMarkup(text))
  }

  #addWords(text: string): void {
    let end = 0
    for (const { url, typed, index } of this.#link ? [] : bareAddressesIn(text)) {
      this.#addText(text.slice(end, index))
      this.#addShown({ type: 'link', url: encodeUrl(url), content: [escapeMarkup(typed)] })
      end = index + typed.length
    }
    this.#addText(text.slice(end))
  }

  #addMedia({ url, label }: Media): void {
    if (url === '' || url.startsWith('data:')) this.#addText(label)
    else this.#addShown({ type: 'embed', url, label })
  }

  /** The footnote leads back to its first mark. A link cannot hold another. */
  #addFootnoteMark(number: number): void {
    const cited = this.#links.citedFootnotes
    const id = cited.has(number) ? undefined : `fnref:${number}`
    if (!this.#link) cited.add(number)
    this.#add('<sup>')
    const content = [`[${number}]`]
    this.#addShown(this.#link ? `${content}` : { type: 'link', url: `#fn:${number}`, content, id })
    this.#add('</sup>')
  }

  #openStyle(typed: string): void {
    const name = STYLES.get(typed)
    if (name === undefined || this.#open.length >= MAX_DEPTH) return
    this.#open.push(name)
    this.#add(`<${name}>`)
  }

  #openLink(typed: string, isEmbed = false): void {
    this.#close('a')
    const url = this.#links.anchors.get(typed) ?? typed
    this.#open.push('a')
    this.#link = { part: { type: 'link', url, content: [] }, isEmpty: true, isEmbed }
  }

  #close(name: string): void {
    const depth = this.#open.lastIndexOf(name)
    while (depth !== -1 && this.#open.length > depth) this.#closeInnermost()
  }

  #closeInnermost(): void {
    const name = this.#open.pop()
    if (name !== 'a' || !this.#link) {
      this.#add(`</${name}>`)
      return
    }
    const { part, isEmpty, isEmbed } = this.#link
    this.#link = undefined
    if (isEmbed && mediaKindOf(part.url))
      this.#addShown({ type: 'embed', url: part.url, label: '' })
    else if (!isEmpty) this.#addShown(part)
    // With no words, a link within the page is an ornament, and one with no address is what a template's loop left.
    else if (!/^(#|$)/.test(part.url)) this.#addShown({ ...part, content: [] })
  }
}
