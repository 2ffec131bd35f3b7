// Random trees, mounts, symlinks and rules. What the rules withhold is worked out here by asking the
// disk alone, with none of the code under test.
import { readdirSync, realpathSync, statSync, writeFileSync } from 'node:fs'
import { basename, dirname, join, relative } from 'node:path'
import fc from 'fast-check'
import { serveFiles } from '../../src/files/index.ts'
import { App, reply } from '../../src/index.ts'
import { redirects, requireIdentity, robots } from '../../src/middleware/index.ts'
import { makeTree } from './capsule.ts'

export const FOLDERS = ['', 'a/', 'b/', 'a/c/']
export const FILES = ['index.gmi', 'p.gmi', 'q.md', '2024-01-01-r.gmi', '2024-01-02-s.md']
const MOUNTS = ['/alt', '/deep/er', '/sub']
const ELSEWHERE = '/elsewhere'

const pick = (list, index) => list[index % list.length]
const isAnn = ({ name }) => name === 'ann'
const isFile = (path) => statSync(path).isFile()

/** Each is given one of a page's paths. `below` rules take a folder's too, and cover all within it. */
const RULES = {
  use: { below: true, add: (app, path) => app.use(path, requireIdentity()) },
  ann: { below: true, add: (app, path) => app.use(path, requireIdentity({ allow: isAnn })) },
  own: { below: true, add: (app, path) => app.use(path, () => reply.certificateRequired()) },
  group: { below: true, add: (app, path) => app.group(path, requireIdentity()) },
  route: { add: (app, path) => app.get(path, requireIdentity()) },
  gone: { add: (app, path) => app.use(redirects({ [path]: { gone: true } })) },
  moved: { add: (app, path) => app.get(path, redirects({ [path]: ELSEWHERE })) },
  meta: {},
  robots: { below: true, isForWeb: true },
}

export const capsules = fc.record({
  files: fc.uniqueArray(
    fc.tuple(fc.constantFrom(...FOLDERS), fc.constantFrom(...FILES)).map((parts) => parts.join('')),
    {
      minLength: 3,
      maxLength: 7,
    },
  ),
  symlinks: fc.array(
    fc.record({ folder: fc.constantFrom(...FOLDERS), to: fc.nat(), toFolder: fc.boolean() }),
    { maxLength: 3 },
  ),
  mounts: fc.array(fc.record({ folder: fc.nat(), inApp: fc.boolean() }), {
    maxLength: MOUNTS.length,
  }),
  rules: fc.array(
    fc.record({ kind: fc.constantFrom(...Object.keys(RULES)), on: fc.nat(), spelling: fc.nat() }),
    {
      minLength: 1,
      maxLength: 3,
    },
  ),
})

function plant({ files, symlinks }) {
  const tree = Object.fromEntries(files.map((file, at) => [file, `# Title${at}x\n\nText${at}x\n`]))
  for (const [at, { folder, to, toFolder }] of symlinks.entries()) {
    const file = pick(files, to)
    const target = toFolder ? dirname(file) : file
    const leadsUp = toFolder && (target === '.' || folder.startsWith(`${target}/`))
    const name = `${folder}2024-02-0${at + 1}-link${toFolder ? '' : file.match(/\.\w+$/)[0]}`
    if (!leadsUp) tree[name] = `-> ${relative(folder, target)}`
  }
  return makeTree(tree)
}

/** Every file and folder below a mount, by every way that does not go round in a circle. */
function placesIn(path, url, above = []) {
  const real = realpathSync(path)
  if (above.includes(real)) return []
  if (isFile(path)) {
    const spellings = [
      url,
      url.replace(/\.\w+$/, ''),
      ...(url.endsWith('/index.gmi') ? [url.slice(0, -9)] : []),
    ]
    return [{ path, real, url, spellings }]
  }
  const inner = readdirSync(path).flatMap((name) =>
    placesIn(join(path, name), `${url}/${name}`, [...above, real]),
  )
  return [{ path, real, url: `${url}/`, spellings: [`${url}/`], isFolder: true }, ...inner]
}

export function build(capsule) {
  const root = plant(capsule)
  const folders = [...new Set(capsule.files.map((file) => join(root, dirname(file))))]
  const mounts = [
    { at: '', folder: root },
    ...capsule.mounts.map(({ folder, inApp }, index) => ({
      at: MOUNTS[index],
      folder: pick(folders, folder),
      inApp,
    })),
  ]
  const places = mounts.flatMap(({ at, folder }) => placesIn(folder, at))
  const pages = places.filter(({ isFolder }) => !isFolder)

  const additions = []
  const withheld = { gemini: new Set(), web: new Set() }
  const disallowed = []
  for (const { kind, on, spelling } of capsule.rules) {
    const { add, below, isForWeb } = RULES[kind]
    const place = pick(below ? places : pages, on)
    const path = pick(place.spellings, spelling)
    const isCovered = ({ spellings, real }) =>
      below && path.endsWith('/') ? spellings[0].startsWith(path) : real === place.real
    for (const { real } of pages.filter(isCovered)) {
      withheld.web.add(real)
      if (!isForWeb) withheld.gemini.add(real)
    }
    if (kind === 'robots') disallowed.push(path)
    else if (kind === 'meta')
      writeFileSync(join(dirname(place.path), '.meta'), `${basename(place.path)}: 52\n`, {
        flag: 'a',
      })
    else additions.push((app) => add(app, path))
  }

  /** The same app, over this tree or a copy of it. */
  function appOver(top, options) {
    const app = new App().get(ELSEWHERE, () => 'elsewhere')
    for (const add of additions) add(app)
    app.use(robots({ '*': disallowed, webproxy: '/none' }))
    for (const [index, { at, folder, inApp }] of mounts.entries()) {
      const settings = { titan: true, list: 'headings', gemlog: index % 2 === 0, ...options }
      const files = serveFiles(join(top, relative(root, folder)), settings)
      app.mount(at || '/', inApp ? new App().mount('/', files) : files)
    }
    return app
  }
  const paths = places.flatMap(({ spellings, url, isFolder }) =>
    isFolder ? [url, `${url}atom.xml`] : spellings,
  )
  return { root, appOver, pages, withheld, paths: new Set(paths) }
}
