import { Parser } from 'htmlparser2'
import { escapeMarkup } from '../protocol/markup.ts'

const wordsOf = (text: string) => new Set(text.split(' '))

/** Nothing in these is for reading. */
export const HIDDEN = wordsOf('script style svg template head select')
const BLOCKS = wordsOf(
  'address article aside blockquote body caption center dd details dialog div dl dt fieldset figcaption figure footer ' +
    'form h1 h2 h3 h4 h5 h6 header hr html legend li main nav ol p pre section summary table tbody tfoot thead tr ul',
)
const INLINE = wordsOf(
  'a abbr audio b bdi bdo big br button canvas cite code col colgroup del dfn em embed font i iframe img input ins kbd label ' +
    'link mark meta noscript object picture progress q rp rt ruby s samp small source span strike strong sub sup td th time track tt u var video wbr',
)

export interface HtmlTag {
  name: string
  isClosing: boolean
  attributes: Record<string, string | undefined>
}

/** Gives nothing for what only looks like a tag, as in `Vec<T>` or `<your name>`. */
export function parseHtmlTag(source: string): HtmlTag | undefined {
  const [, slash, typed = ''] = /^<(\/?)([\w-]+)/.exec(source) ?? []
  // A capital alone is a type's parameter.
  const name = typed.length === 1 ? typed : typed.toLowerCase()
  const isKnown = BLOCKS.has(name) || INLINE.has(name) || HIDDEN.has(name)
  if (!isKnown && !slash && !/=\s*["']|\/>$|^<[?!]/.test(source)) return undefined
  const tag: HtmlTag = { name: name.toLowerCase(), isClosing: Boolean(slash), attributes: {} }
  if (source.includes('='))
    new Parser({ onopentag: (_, attributes) => Object.assign(tag, { attributes }) }).end(source)
  return tag
}

export function isBlockTag(name: string): boolean {
  return BLOCKS.has(name)
}

function printTag(name: string, attributes: Record<string, string>): string {
  const wanted = Object.entries(attributes).filter(([key]) =>
    /^(href|src|data|data-src|alt|title)$/.test(key),
  )
  return `<${name}${wanted.map(([key, value]) => ` ${key}="${escapeMarkup(value.replace(/\s+/g, ' '))}"`).join('')}>`
}

/** Turns a block of HTML into Markdown. Tags within a line are left for the parser to find again. */
export function htmlToMarkdown(html: string): string {
  const blocks: string[] = []
  const open = { hidden: 0, pre: 0, blockquote: 0 }
  const lists: (number | undefined)[] = []
  let marker = ''
  let text = ''

  function endBlock(): void {
    const lines = text
      .split('\n')
      .map((line) => line.trim())
      .filter(Boolean)
    text = ''
    if (lines.length === 0) return
    const quote = open.blockquote > 0 ? '> ' : ''
    blocks.push(
      (marker ? [marker + lines.join(' ')] : lines).map((line) => quote + line).join('\n'),
    )
    marker = ''
  }

  function markerOf(name: string): string {
    if (/^h\d$/.test(name)) return `${'#'.repeat(Number(name[1]))} `
    const count = name === 'li' ? lists.at(-1) : undefined
    if (count === undefined) return name === 'li' || name === 'tr' ? '- ' : marker
    lists[lists.length - 1] = count + 1
    return `${count + 1}. `
  }

  const parser = new Parser({
    onopentag(name, attributes, isImplied) {
      if (HIDDEN.has(name)) open.hidden++
      if (open.hidden > 0) return
      if (open.pre > 0) text += name === 'br' ? '\n' : ''
      else if (name === 'td' || name === 'th') text += text.trim() === '' ? '' : ' | '
      // Written anew, since a browser takes slips in a tag that Markdown does not.
      else if (INLINE.has(name) && !/^<[A-Z]>/.test(ownSource()))
        text += isImplied ? '' : printTag(name, attributes)
      else if (!BLOCKS.has(name)) text += isImplied ? '' : ownSource().replace(/\s+/g, ' ')
      else {
        if (name !== 'p' || !marker) endBlock()
        if (name === 'hr') blocks.push('***')
        if (name === 'ol' || name === 'ul') lists.push(name === 'ol' ? 0 : undefined)
        marker = markerOf(name)
      }
      if (name === 'pre' || name === 'blockquote') open[name]++
    },
    ontext(piece) {
      if (open.hidden === 0) text += open.pre > 0 ? piece : piece.replace(/[<&]/g, '\\$&')
    },
    onclosetag(name, isImplied) {
      if (open.hidden > 0) open.hidden -= Number(HIDDEN.has(name))
      else if (name === 'pre' && --open.pre === 0) {
        blocks.push(`~~~~~~~~\n${text.replace(/^\n/, '').trimEnd()}\n~~~~~~~~`)
        text = ''
      } else if (open.pre > 0 || name === 'td' || name === 'th') return
      else if (!BLOCKS.has(name)) text += isImplied ? '' : `</${name}>`
      else if (name !== 'p' || !marker) {
        endBlock()
        marker = ''
        if (name === 'blockquote') open.blockquote--
        if (name === 'ol' || name === 'ul') lists.pop()
      }
    },
  })
  const ownSource = (): string => html.slice(parser.startIndex, parser.endIndex + 1)
  parser.end(html)
  endBlock()
  return blocks.join('\n\n')
}
