import { anchorOf } from '../gemtext/anchor.ts'
import { escapeMarkup } from '../protocol/markup.ts'

const MEDIA = {
  picture: /\.(png|jpe?g|gif|webp|avif|svg)$/i,
  audio: /\.(mp3|ogg|oga|opus|flac|wav|m4a)$/i,
  video: /\.(mp4|m4v|webm|ogv)$/i,
}
/** Further headings get no anchor. */
const MAX_ANCHORS = 2000
const NEEDS_TITAN = ' <small lang="en">(needs a Gemini client that can upload with Titan)</small>'

export type MediaKind = keyof typeof MEDIA

export interface Href {
  href: string
  /** It is the capsule's own, so a picture or a sound there is shown in place. */
  isLocal: boolean
}

/** Gives nothing for a link that a browser must not be offered. */
export type Resolve = (link: string) => Href | undefined

/** What a browser can show in place, by the extension in its address. */
export function mediaKindOf(href: string): MediaKind | undefined {
  const path = href.replace(/[?#].*/s, '')
  return (Object.keys(MEDIA) as MediaKind[]).find((kind) => MEDIA[kind].test(path))
}

/** Writes the headings, links and media of one document, and notes what its head has to say of them. */
export class Elements {
  /** The first main heading so far, or else the first of any level. */
  title: string | undefined
  /** The address of the first picture that is no drawing, since previews show no SVG. */
  photo: string | undefined
  readonly resolve: Resolve
  #hasMainTitle = false
  /** Each id in use, and how many later headings have wanted it. */
  readonly #ids = new Map<string, number>()

  constructor(resolve: Resolve) {
    this.resolve = resolve
  }

  heading(level: number, text: string, html: string): string {
    if (level === 1 ? !this.#hasMainTitle : this.title === undefined) this.title = text
    this.#hasMainTitle ||= level === 1
    const id = this.#idOf(text)
    return `<h${level}${id && ` id="${id}"`} dir="auto">${html}</h${level}>\n`
  }

  /** A link that may not be followed is shown as text, with its address. */
  link(url: string, target: Href | undefined, html: string | undefined, id?: string): string {
    const words = html ?? escapeMarkup(url)
    if (!target) return html === undefined ? words : `${html} <code>${escapeMarkup(url)}</code>`
    const own = id === undefined ? '' : ` id="${escapeMarkup(id)}"`
    const note = target.href.startsWith('titan:') ? NEEDS_TITAN : ''
    return `<a href="${escapeMarkup(target.href)}"${own}>${words}</a>${note}`
  }

  media(kind: MediaKind, href: string, label: string): string {
    const [source, name] = [escapeMarkup(href), escapeMarkup(label)]
    if (kind !== 'picture') return `<${kind} controls preload="none" src="${source}"></${kind}>`
    if (!/\.svg($|[?#])/i.test(href)) this.photo ??= href
    return `<img src="${source}" alt="${name}" loading="lazy">`
  }

  #idOf(heading: string): string {
    const anchor = anchorOf(heading)
    if (anchor === '' || anchor.length > 200 || this.#ids.size >= MAX_ANCHORS) return ''
    let id = anchor
    // A numbered id may be taken too, by a heading that ends in that number.
    while (this.#ids.has(id)) {
      const count = (this.#ids.get(anchor) ?? 0) + 1
      this.#ids.set(anchor, count)
      id = `${anchor}-${count}`
    }
    this.#ids.set(id, 0)
    return id
  }
}
