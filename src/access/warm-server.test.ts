// Files change between requests, and visitors who may see different things take turns. A server that has
// remembered all it could must still answer as one does that has just been started on a copy of the folder.
import * as fs from 'node:fs'
import { dirname, join, relative } from 'node:path'
import fc from 'fast-check'
import { expect, onTestFinished, test } from 'vitest'
import { browse, FROM_AFAR } from '../../test/support/capsule.ts'
import { skip } from '../../test/support/clock.ts'
import { makeFolder } from '../../test/support/folders.ts'
import { build, capsules, FILES, FOLDERS } from '../../test/support/random-capsule.ts'
import { createIdentity } from '../client/index.ts'
import { SITE_LIMITS } from '../site/limits.ts'

const identities = await Promise.all(['ann', 'bo'].map((name) => createIdentity(name)))

const TEXTS = [
  '# Plain\n\nword',
  '# Other\n\nword',
  '---\ndraft: true\n---\n# Draft\n\nword',
  '---\ntitle: Tagged\ntags: [tea]\ndate: 2024-03-01\n---\nword word',
  '---\ntitle: Later\ndate: 2999-01-01\n---\nword',
  '---\ntitle: Blank\n---\n',
  '# Links\n\n[[p]] [r](2024-01-01-r.html)\n\n=> {previous}\n=> {next}\n=> p.gmi 2024-01-05 P',
]
const RULES = ['p.gmi: 52', '**/*.md: 51', 'a/**: 52', '*.gmi: ;lang=de', 'q: 31 p', '']
const OTHER_FILES = ['_footer.gmi', '_index.md', 'q.gmi', '.directory-listing-ok', '_config.yml']

const folders = fc.constantFrom(...FOLDERS)
const files = fc
  .tuple(folders, fc.constantFrom(...FILES, ...FILES, ...OTHER_FILES))
  .map((parts) => parts.join(''))
const changes = fc.oneof(
  { weight: 4, arbitrary: fc.tuple(fc.constant('write'), files, fc.constantFrom(...TEXTS)) },
  fc.tuple(
    fc.constant('write'),
    folders.map((folder) => `${folder}.meta`),
    fc.constantFrom(...RULES),
  ),
  fc.tuple(fc.constantFrom('edit', 'remove'), fc.nat(), fc.constantFrom(...TEXTS)),
  fc.tuple(fc.constantFrom('move', 'link'), fc.nat(), files),
  fc.tuple(fc.constant('replace'), fc.constantFrom('a', 'b', 'a/c'), fc.constantFrom(...TEXTS)),
)

function apply(root, [kind, which, argument]) {
  const present = [...new Set(FOLDERS)]
    .filter((folder) => fs.existsSync(join(root, folder)))
    .flatMap((folder) => fs.readdirSync(join(root, folder)).map((name) => join(root, folder, name)))
    .filter((path) => !fs.lstatSync(path).isDirectory())
    .sort()
  const existing = present[which % present.length]
  const made = (name) => {
    fs.mkdirSync(dirname(join(root, name)), { recursive: true })
    fs.rmSync(join(root, name), { force: true })
    return join(root, name)
  }
  if (kind === 'write') return fs.writeFileSync(made(which), argument)
  if (kind === 'replace') {
    // As a deploy does, it puts another folder in the place of one.
    const fresh = makeFolder({ 'p.gmi': argument, 'c/index.gmi': argument })
    fs.mkdirSync(join(root, which), { recursive: true })
    fs.renameSync(join(root, which), `${makeFolder()}/old`)
    return fs.renameSync(fresh, join(root, which))
  }
  if (!existing || existing === join(root, argument)) return
  if (kind === 'remove') fs.rmSync(existing)
  else if (kind === 'link')
    fs.symlinkSync(relative(dirname(join(root, argument)), existing), made(argument))
  else if (fs.lstatSync(existing).isFile())
    kind === 'edit' ? fs.writeFileSync(existing, argument) : fs.renameSync(existing, made(argument))
}

async function answersOf(app, web, paths, options) {
  const answers = {}
  for (const path of paths) {
    for (const [at, identity] of [undefined, ...identities].entries()) {
      const response = await app.request(path, { identity, ...options })
      answers[`${path} for visitor ${at}`] =
        `${response.status} ${response.meta}\n${await response.text()}`
    }
    if (options.pageFilter) answers[`${path} on the web`] = await (await web(path)).text()
  }
  return answers
}

test.each([
  ['by file events', { options: FROM_AFAR, waitMs: 21, seed: 1 }],
  ['by checks alone', { options: FROM_AFAR, waitMs: 500, seed: 2, hasWatches: false }],
  ['at once, for a program', { options: {}, seed: 3 }],
])(
  'a warm server follows changes %s',
  async (_, { options, waitMs, seed, hasWatches = true }) => {
    const limits = { ...SITE_LIMITS }
    onTestFinished(() => Object.assign(SITE_LIMITS, limits))
    if (!hasWatches) SITE_LIMITS.watches = 0
    const totals = { changed: 0, personal: 0 }
    const steps = fc.array(changes, { minLength: 2, maxLength: 4 })
    const property = fc.asyncProperty(
      capsules,
      steps,
      fc.boolean(),
      async (capsule, steps, list) => {
        const { root, appOver, paths: own } = build(capsule)
        const made = [
          '/',
          '/a/',
          '/a/p',
          '/b/q',
          '/atom.xml',
          '/tags/',
          '/tags/tea',
          '/search?word',
        ]
        const paths = new Set([...made, ...[...own].filter((_, at) => at % 3 === 0).slice(0, 12)])
        const settings = { titan: false, search: true, list: list && 'headings' }
        const warm = appOver(root, settings)
        const web = browse(warm)
        let before = await answersOf(warm, web, paths, options)
        for (const step of steps) {
          apply(root, step)
          if (waitMs) await skip(waitMs)
          const answers = await answersOf(warm, web, paths, options)
          const copy = makeFolder()
          fs.cpSync(root, copy, { recursive: true, verbatimSymlinks: true })
          const fresh = appOver(copy, settings)
          expect(answers).toEqual(await answersOf(fresh, browse(fresh), paths, options))
          totals.changed += Object.keys(answers).filter(
            (key) => answers[key] !== before[key],
          ).length
          totals.personal += [...paths].filter(
            (path) => answers[`${path} for visitor 0`] !== answers[`${path} for visitor 1`],
          ).length
          before = answers
        }
      },
    )
    await fc.assert(property, { numRuns: 10, seed: 1965 + seed })
    // A server that nothing ever changed for would pass that too.
    expect(Math.min(totals.changed, totals.personal)).toBeGreaterThan(50)
  },
  120_000,
)
