import { escapeMarkup } from '../protocol/markup.ts'

// biome-ignore lint/suspicious/noControlCharactersInRegex: a terminal's codes start with one
const CODE = /\x1b\[([\d;:?]{0,64})([a-zA-Z])/
// biome-ignore lint/suspicious/noControlCharactersInRegex: as above
const CODES = /\x1b\[[\d;:?]{0,64}[a-zA-Z]/g
/** Black, red, green, yellow, blue, magenta, cyan and white are 0 to 7, and each bit is one primary colour. */
const GREY = 7

export function withoutColours(text: string): string {
  return text.includes('\x1b') ? text.replace(CODES, '') : text
}

/** Turns a terminal's colour codes into spans with classes. A colour holds from one line to the next. */
export class Colours {
  #style: {
    fore?: number | undefined
    back?: number | undefined
    bold?: boolean
    italic?: boolean
    underline?: boolean
  } = {}
  #classes = ''

  reset(): void {
    this.#style = {}
    this.#classes = ''
  }

  toHtml(text: string): string {
    const parts = text.includes('\x1b') ? text.split(CODE) : [text]
    let html = ''
    for (let at = 0; at < parts.length; at += 3) {
      const piece = escapeMarkup(parts[at] ?? '')
      html += piece && this.#classes ? `<span class="${this.#classes}">${piece}</span>` : piece
      if (parts[at + 2] === 'm') this.#apply((parts[at + 1] ?? '').split(/[;:]/).map(Number))
    }
    return html
  }

  #apply(codes: number[]): void {
    for (let code = codes.shift(); code !== undefined; code = codes.shift()) {
      const style = this.#style
      const layer = [4, 10].includes(Math.floor(code / 10)) ? 'back' : 'fore'
      if (code === 0) this.#style = {}
      else if (code === 1 || code === 22) style.bold = code === 1
      else if (code === 3 || code === 23) style.italic = code === 3
      else if (code === 4 || code === 24) style.underline = code === 4
      else if (code === 38 || code === 48) style[layer] = nearestOf(codes)
      else if (code === 39 || code === 49) style[layer] = undefined
      else if ([3, 4, 9, 10].includes(Math.floor(code / 10)) && code % 10 <= GREY)
        style[layer] = code % 10
    }
    const { fore, back, ...flags } = this.#style
    const marks = Object.entries(flags).flatMap(([name, isOn]) => (isOn ? name : []))
    this.#classes = [
      fore === undefined ? [] : `fore${fore}`,
      back === undefined ? [] : `back${back}`,
      marks,
    ]
      .flat()
      .join(' ')
  }
}

/** Takes a colour of the 256, or one by its three parts, from `codes`. Only the eight plain ones suit both themes. */
function nearestOf(codes: number[]): number {
  const isByParts = codes.shift() === 2
  const [index = 0, ...others] = codes.splice(0, isByParts ? 3 : 1)
  if (!isByParts && (index < 16 || index > 231)) return index < 16 ? index % 8 : GREY
  const parts = isByParts
    ? [index, ...others]
    : [36, 6, 1].map((step) => Math.floor((index - 16) / step) % 6)
  const strongest = Math.max(...parts)
  return parts.reduce((bits, part, at) => bits + (part > strongest * 0.6 ? 2 ** at : 0), 0)
}
