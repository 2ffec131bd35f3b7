import { symlinkSync } from 'node:fs'
import { expect } from 'vitest'
import { serveFiles } from '../../src/files/index.ts'
import { App } from '../../src/index.ts'
import { visitor } from '../../src/testing/index.ts'
import { mirror } from '../../src/web/index.ts'
import { makeFolder } from './folders.ts'

/** A folder in which a value such as `-> a.gmi` makes a symlink. */
export function makeTree(files) {
  const isLink = ([, contents]) => `${contents}`.startsWith('-> ')
  const entries = Object.entries(files)
  const folders = entries.filter(isLink).map(([name]) => [name.replace(/[^/]*$/, '') || './', ''])
  const root = makeFolder(
    Object.fromEntries([...folders, ...entries.filter((each) => !isLink(each))]),
  )
  for (const [name, link] of entries.filter(isLink)) symlinkSync(link.slice(3), `${root}/${name}`)
  return root
}

/** The status of each path, or for a redirect its whole header. */
export async function answersOf(app, paths, who = {}) {
  const answers = {}
  for (const path of paths) {
    const url = path.endsWith(';edit') ? `titan://localhost${path}` : path
    const { status, meta } = await visitor(app, who).get(url)
    answers[path] = status === 30 || status === 31 ? `${status} ${meta}` : status
  }
  return answers
}

export function browse(app) {
  const handler = mirror(app, { hostname: 'localhost' })
  return (path) => handler(new Request(`http://localhost${path}`))
}

/** Makes `app.request` count as a visitor's over the network, for which the disk is not checked each time. */
export const FROM_AFAR = { pageFilter: { id: 0, refusalOf() {} } }

/** An app that serves these files, or the folder `inner` among them. */
export function siteOf(files, options, inner = '') {
  return new App().mount('/', serveFiles(`${makeTree(files)}/${inner}`, options))
}

export async function textOf(app, path, who) {
  return (await visitor(app, who).get(path)).text()
}

export async function linksOf(app, path, who) {
  return (await textOf(app, path, who)).match(/(?<=^=> ).*/gm) ?? []
}

/** A page with YAML front matter. */
export const post = (matter, text = 'Text.') => `---\n${matter}\n---\n${text}\n`

/** Checks the status of each path, or for a redirect its whole header. */
export async function expectAnswers(app, expected, who) {
  expect(await answersOf(app, Object.keys(expected), who)).toEqual(expected)
}
