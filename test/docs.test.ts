import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { dirname, resolve } from 'node:path'
import { expect, test } from 'vitest'
import { projectRoot } from './support/processes.ts'

const docs = readdirSync(`${projectRoot}docs`).filter((name) => name.endsWith('.md'))
const proseOf = (file) => readFileSync(file, 'utf8').replace(/^(`{3,}).*?^\1/gms, '')

/** As GitHub spells them. */
const anchorsOf = (file) =>
  [...proseOf(file).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N}_ -]/gu, '')
      .replaceAll(' ', '-'),
  )

test.each(['README.md', 'ARCHITECTURE.md', ...docs.map((name) => `docs/${name}`)])(
  'each link in %s leads to a file and a heading that exist',
  (page) => {
    const from = projectRoot + page
    const links = proseOf(from)
      .replace(/`[^`\n]*`/g, '')
      .matchAll(/\]\((?!\w+:)([^)\s]+)\)/g)
    const broken = [...links]
      .map(([, link]) => link)
      .filter((link) => {
        const [path, anchor] = link.split('#')
        const file = path ? resolve(dirname(from), path) : from
        return !existsSync(file) || (anchor && !anchorsOf(file).includes(anchor))
      })
    expect(broken).toEqual([])
  },
)
