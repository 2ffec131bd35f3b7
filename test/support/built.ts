import { readdirSync, readFileSync, statSync } from 'node:fs'
import { parseBase } from '../../src/export/base.ts'
import { Build } from '../../src/export/build.ts'
import { memoryStore } from '../../src/store/index.ts'
import { makeFolder } from './folders.ts'

export const TILDE = 'gemini://tilde.test/~ann/'
export const WEB = 'https://tilde.test/~ann/'

/** The text of each file in a folder, less the dot files at its top that a build keeps for itself. */
export function filesIn(folder) {
  const names = readdirSync(folder, { recursive: true })
    .filter((name) => !name.startsWith('.propus-') && statSync(`${folder}/${name}`).isFile())
    .sort()
  return Object.fromEntries(names.map((name) => [name, readFileSync(`${folder}/${name}`, 'utf8')]))
}

/** Builds an app in process, and gives the report with the files. */
export async function built(app, base = TILDE, { out = makeFolder(), ...options } = {}) {
  const environment = { dataDir: makeFolder(), store: memoryStore(), log() {} }
  const usual = { names: [], sourceFiles: [], environment }
  const report = await new Build(app, { ...usual, ...options, out, base: parseBase(base) }).run()
  const files = filesIn(out)
  return { ...report, out, files, names: Object.keys(files), all: Object.values(files).join('\n') }
}

/** The links in gemtext, HTML, a feed or a sitemap, found with none of the code under test. */
export function linksIn(text) {
  const inGemtext = text.replace(/^```.*?^```/gms, '').match(/(?<=^=>\s*)\S+/gm) ?? []
  const inMarkup = text.match(/(?<=\b(?:href|src)=(?:"|&quot;)|<loc>).*?(?="|&quot;|<)/g) ?? []
  return [...inGemtext, ...inMarkup.map((link) => link.replaceAll('&amp;', '&'))]
}

/** The links on the base's host that a plain server with these files could not answer. */
export function deadLinksIn(files, base) {
  const index = base.startsWith('gemini') ? 'index.gmi' : 'index.html'
  return Object.entries(files).flatMap(([name, text]) =>
    linksIn(text).flatMap((link) => {
      const url = new URL(link, base + name.split('/').map(encodeURIComponent).join('/'))
      if (!url.href.startsWith(new URL('/', base).href)) return []
      const path = decodeURIComponent(url.pathname.slice(new URL(base).pathname.length))
      const isThere = url.href.startsWith(base) && path.replace(/(?<=^|\/)$/, index) in files
      return isThere ? [] : [`${name}: ${link}`]
    }),
  )
}
