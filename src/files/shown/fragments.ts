import { anchorOf } from '../../gemtext/anchor.ts'
import type { NumberedLine } from '../../gemtext/line.ts'
import { decodeComponent, encodeComponent } from '../../protocol/url-encoding.ts'

/** Tools differ over the marks and accents in a heading's anchor. This makes the function that respells a link's, if it leads nowhere. */
export function fragmentMender(lines: readonly NumberedLine[]): (fragment: string) => string {
  const anchors = lines.flatMap((line) => (line.type === 'heading' ? anchorOf(line.text) : []))
  const known = new Set(anchors)
  const byLetters = new Map(anchors.toReversed().map((anchor) => [lettersOf(anchor), anchor]))
  return (fragment) => {
    const typed = decodeComponent(fragment.slice(1)) ?? ''
    const anchor =
      known.has(typed) || lettersOf(typed) === '' ? undefined : byLetters.get(lettersOf(typed))
    return anchor === undefined ? fragment : `#${encodeComponent(anchor)}`
  }
}

function lettersOf(anchor: string): string {
  return anchor
    .normalize('NFD')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, '')
}
