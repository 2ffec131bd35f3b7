import type { Token } from 'markdown-it'
import type { NumberedLine } from '../gemtext/line.ts'
import { encodeUrl } from '../protocol/url-encoding.ts'
import { bareAddressesIn } from './dialects.ts'
import { HIDDEN, type HtmlTag, isBlockTag, parseHtmlTag } from './html.ts'

export type Link = NumberedLine & { type: 'link' }

/** These scripts have no spaces between words, so a wrapped line gains none. */
const UNSPACED = /[\p{Script=Han}\p{Script=Hiragana}\p{Script=Katakana}\u3000-\u303F\uFF00-\uFFEF]/u
const MEDIA = /^(img|iframe|embed|object|video|audio|source)$/
const PICTURE_SIZE = /\| ?\d+(x\d+)?$/
/** What stands for a tag whose loss would change the sense. */
const HTML_MARKS: Record<string, [string, string]> = {
  code: ['`', '`'],
  s: ['~~', '~~'],
  del: ['~~', '~~'],
  strike: ['~~', '~~'],
  sup: ['^', ''],
  q: ['“', '”'],
}

export interface Media {
  url: string
  label: string
}

export function mediaOfImage(token: Token): Media {
  const alt = new Inline(token.children ?? [], 0).text.replace(PICTURE_SIZE, '')
  return { url: `${token.attrGet('src')}`, label: alt || `${token.attrGet('title') ?? ''}` }
}

export function mediaOfTag({ name, attributes }: HtmlTag): Media | undefined {
  const { src = attributes['data-src'] ?? attributes.data, alt, title = '' } = attributes
  if (!src || !MEDIA.test(name)) return undefined
  // On the web, an address without a scheme has that of the web.
  return { url: encodeUrl(src.trim().replace(/^\/\//, 'https://')), label: alt || title }
}

/** What a line break within a paragraph becomes. */
export function spaceBetween(before: Token | undefined, after: Token | undefined): string {
  const isUnspaced =
    UNSPACED.test(before?.content.slice(-1) ?? '') && UNSPACED.test(after?.content[0] ?? '')
  // After a <br> the line has ended already.
  return isUnspaced || /^<br/i.test(before?.content ?? '') ? '' : ' '
}

/** Follows the tokens of a line, and tells which belong to a script, a style or the like. */
export class Hiding {
  #hiddenBy: string | undefined

  hides({ content }: Token, tag: HtmlTag | undefined): boolean {
    if (this.#hiddenBy) {
      if (tag?.isClosing && tag.name === this.#hiddenBy) this.#hiddenBy = undefined
      return true
    }
    if (!tag || !HIDDEN.has(tag.name)) return false
    if (!tag.isClosing && !content.endsWith('/>')) this.#hiddenBy = tag.name
    return true
  }
}

/** A paragraph, heading or cell as plain text, and the links that were in it. */
export class Inline {
  text = ''
  /** Whether it has any besides the labels of its links. */
  hasOwnText = false
  readonly links: Link[] = []
  /** The pictures that it starts with. Its text is then their caption. */
  readonly leading: Link[] = []

  #number: number
  #open: { link: Link; start: number } | undefined

  constructor(tokens: Token[], number: number) {
    this.#number = number
    const hiding = new Hiding()
    for (const [at, token] of tokens.entries()) {
      if (token.type === 'softbreak' || token.type === 'hardbreak') this.#number++
      const tag = token.type === 'html_inline' ? parseHtmlTag(token.content) : undefined
      if (hiding.hides(token, tag)) continue
      if (tag?.isClosing) this.#closeTag(tag)
      else if (tag) this.#openTag(tag)
      else this.#take(token, tokens[at - 1], tokens[at + 1])
    }
    this.#closeLink()
  }

  #take(token: Token, before: Token | undefined, after: Token | undefined): void {
    switch (token.type) {
      case 'softbreak':
        this.#add(spaceBetween(before, after))
        break
      case 'hardbreak':
        this.#add('\n')
        break
      case 'code_inline':
        this.#add(`\`${token.content}\``)
        break
      case 's_open':
      case 's_close':
        this.#add('~~')
        break
      case 'footnote_ref':
        this.#add(`[${(token.meta as { id: number }).id + 1}]`)
        break
      case 'image':
        this.#addMedia(mediaOfImage(token))
        break
      case 'html_inline':
        this.#add(token.content)
        break
      case 'link_open':
        this.#openLink(`${token.attrGet('href')}`)
        break
      case 'link_close':
        this.#closeLink()
        break
      default:
        this.#addWords(token.content)
    }
  }

  #openTag(tag: HtmlTag): void {
    const { name, attributes } = tag
    const media = mediaOfTag(tag)
    if (name === 'a' && attributes.href) this.#openLink(encodeUrl(attributes.href.trim()))
    else if (media) this.#addMedia(media)
    else if (name === 'br') this.#add('\n')
    else this.#add(isBlockTag(name) || name === 'td' ? ' ' : (HTML_MARKS[name]?.[0] ?? ''))
  }

  #closeTag({ name }: HtmlTag): void {
    if (name === 'a') this.#closeLink()
    else this.#add(HTML_MARKS[name]?.[1] ?? '')
  }

  #add(text: string): void {
    this.hasOwnText ||= !this.#open && text.trim() !== ''
    this.text += text
  }

  #addWords(text: string): void {
    const addresses = this.#open ? [] : bareAddressesIn(text)
    for (const { url } of addresses)
      this.links.push({ type: 'link', url: encodeUrl(url), number: this.#number })
    if (addresses[0]?.url === text) this.text += text
    else this.#add(text)
  }

  #addMedia({ url, label }: Media): void {
    // A picture that is spelled out in its own address is of no use as a link.
    if (url.startsWith('data:')) this.#add(label)
    else if (this.text.trim() === '' && this.links.length === 0) {
      this.leading.push({ type: 'link', url, label, number: this.#number })
    } else {
      this.links.push({ type: 'link', url, label, number: this.#number })
      this.text += label
    }
  }

  #openLink(url: string): void {
    this.#closeLink()
    this.#open = { link: { type: 'link', url, number: this.#number }, start: this.text.length }
    this.links.push(this.#open.link)
  }

  #closeLink(): void {
    if (!this.#open) return
    const { link, start } = this.#open
    const label = this.text.slice(start).trim()
    if (label !== link.url) link.label = label
    this.#open = undefined
  }
}
