import type { ReplyDetails } from '../../app/replies/details.ts'
import { Gemtext } from '../../gemtext/document.ts'
import type { HtmlPart } from '../../html/parts.ts'

/** A page, or a piece of one. It has `html` where the web can show more than its gemtext says. */
export interface Shown {
  gemtext: Gemtext
  html?: HtmlPart[] | undefined
}

export interface ShownPage extends Shown {
  details?: ReplyDetails | undefined
}

export function htmlOf({ gemtext, html }: Shown): HtmlPart[] {
  return html ?? [{ type: 'gemtext', text: `${gemtext}` }]
}

/** Joins those that have anything in them, with a blank line between. */
export function parted(...pieces: (Shown | Gemtext | undefined)[]): Shown {
  const all = pieces.flatMap((piece) =>
    piece instanceof Gemtext ? { gemtext: piece } : (piece ?? []),
  )
  const whole = new Gemtext()
  for (const { gemtext } of all) {
    if (`${gemtext}` === '') continue
    if (`${whole}` !== '' && !`${whole}`.endsWith('\n\n')) whole.text()
    whole.append(gemtext)
  }
  return {
    gemtext: whole,
    html: all.some(({ html }: Shown) => html) ? all.flatMap(htmlOf) : undefined,
  }
}

/** Adds lines with no blank line before them. */
export function followedBy({ gemtext, html }: Shown, more: Gemtext): Shown {
  return { gemtext: gemtext.append(more), html: html?.concat(htmlOf({ gemtext: more })) }
}

/** The heading that a page opens with, if any, and the rest of the page. */
export function splitTitle(shown: Shown): [title: HtmlPart[], rest: Shown] {
  const text = `${shown.gemtext}`
  const [heading = ''] = /^\n*#.*\n+/.exec(text) ?? []
  const gemtext = Gemtext.parse(text.slice(heading.length))
  if (!shown.html) return [[{ type: 'gemtext', text: heading }], { gemtext }]
  const count = Number(Object(shown.html[0]).type === 'heading')
  return [shown.html.slice(0, count), { gemtext, html: shown.html.slice(count) }]
}
