import { readFileSync } from 'node:fs'
import { projectRoot } from './processes.ts'

/** The code blocks of a page of the docs. */
export function blocksIn(page) {
  const text = readFileSync(`${projectRoot}docs/${page}`, 'utf8')
  return [...text.matchAll(/^```(\w*)\n(.*?)^```/gms)].map(([, lang, code]) => ({ lang, code }))
}

/** The first line in those that has some words. */
export function documentedCommand(page, words) {
  const lines = blocksIn(page).flatMap(({ code }) => code.split('\n'))
  return lines.find((line) => line.includes(words))
}
