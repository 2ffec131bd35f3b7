import { FENCE } from '../../gemtext/line.ts'
import type { MapLinks } from './map-links.ts'

/** A line that opens or closes a preformatted block, or a link line in three parts. */
const FENCE_OR_LINK = /\n(?:```|(=>[ \t]*)([^ \t\r\n]+)([^\n]*))/g

export const mapGemtextLinks: MapLinks = (text, change) => {
  let isInBlock = false
  const changeLine = (line: string, start: string, link: string, rest: string) => {
    if (line === `\n${FENCE}`) isInBlock = !isInBlock
    if (line === `\n${FENCE}` || isInBlock) return line
    const changed = change(link)
    return changed === undefined ? '' : `\n${start}${changed}${rest}`
  }
  return `\n${text}`.replace(FENCE_OR_LINK, changeLine).slice(1)
}
