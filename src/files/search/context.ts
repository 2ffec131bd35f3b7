import { fold } from './words.ts'

const CONTEXT = { before: 50, length: 160 }

/** The part of a line that has the most of the terms. One that says more than the title is preferred. */
export function contextIn(words: string, terms: string[], title: string): string | undefined {
  let best = { line: '', folded: '', score: 0 }
  for (const line of words.split('\n')) {
    const folded = fold(line)
    const score =
      line.trim() === title || line.trim() === ''
        ? 0
        : 1 + terms.filter((term) => folded.includes(term)).length
    if (score > best.score) best = { line, folded, score }
    if (score > terms.length) break
  }
  const { line, folded } = best
  const hit = Math.min(
    ...terms.map((term) => folded.indexOf(term)).filter((at) => at !== -1),
    Number.POSITIVE_INFINITY,
  )
  // Folding changes the length of a line only a little, and about evenly.
  const near = Number.isFinite(hit)
    ? Math.max(0, Math.floor((hit * line.length) / folded.length) - CONTEXT.before)
    : 0
  const isCut = near + CONTEXT.length < line.length
  let part = line.slice(near, near + CONTEXT.length)
  if (near > 0) part = `…${part.replace(/^(\S{0,20}\s|\p{Cs})/u, '')}`
  if (isCut) part = `${part.replace(/(\s\S{0,20}|\p{Cs})$/u, '')}…`
  return part.trim() || undefined
}
