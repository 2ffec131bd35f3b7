import { basename, dirname } from 'node:path'
import { splitDate } from '../gemtext/gemsub.ts'
import type { NumberedLine } from '../gemtext/line.ts'
import { asPageName, roleOfName, stemOf } from './extensions.ts'

const MAX_CHARACTERS = 500
export const HOME = 'Home'

/** The heading that a page opens with, or else its first of level 1. One further down names only a section. */
export function titleAmong(lines: readonly NumberedLine[]): string | undefined {
  const opening = lines.find(
    (line) => line.type !== 'link' && (line.type !== 'text' || line.text !== ''),
  )
  const heading = lines.find((line) => line.type === 'heading' && line.level === 1) ?? opening
  return heading?.type === 'heading'
    ? heading.text.slice(0, MAX_CHARACTERS) || undefined
    : undefined
}

/** A file's or folder's name in words, less any date. */
export function wordsOfName(name: string): string {
  const stem = stemOf(asPageName(name) ?? name) ?? name
  const rest = splitDate(stem)?.rest
  if (rest === '') return stem
  const words = (rest ?? stem).normalize()
  return (words.includes(' ') ? words : words.replace(/[-_]+/g, ' ')).trim() || stem
}

/** For a page that has no title of its own. A site's own folder is not named, as that is the server's business. */
export function titleFromPath(path: string, root: string): string {
  const isFolders = /index$/.test(roleOfName(asPageName(basename(path)) ?? '') ?? '')
  if (!isFolders) return wordsOfName(basename(path))
  return dirname(path) === root ? HOME : titleOfFolder(basename(dirname(path)))
}

export function titleOfFolder(name: string): string {
  return (
    name
      .normalize()
      .replace(/^_/, '')
      .replace(/^./u, (first) => first.toUpperCase()) || 'Posts'
  )
}
