// npm run soak -- [node] [bun] [executable] [--only REGEX]. It needs Linux and cc. See docs/performance.md.
import assert from 'node:assert/strict'
import { existsSync } from 'node:fs'
import { parseArgs } from 'node:util'
import { EXECUTABLE, fromRoot } from '../harness.mjs'
import { CROWDS } from './crowds.mjs'
import { LARGE_SITES } from './large-sites.mjs'
import { LINKS } from './links.mjs'
import { NEIGHBOURS } from './neighbours.mjs'
import { RELOADS } from './reloads.mjs'
import { STRAINS } from './strains.mjs'
import { UPGRADES } from './upgrades.mjs'

const TIME_LIMIT_MS = 60 * 60_000
const PARTS = {
  ...STRAINS,
  ...LINKS,
  ...LARGE_SITES,
  ...NEIGHBOURS,
  ...RELOADS,
  ...UPGRADES,
  ...CROWDS,
}
const RUNTIMES = {
  node: { program: process.execPath, parts: PARTS },
  bun: { program: fromRoot('tools/node_modules/.bin/bun'), parts: PARTS },
  // The executable is Bun too, so it repeats only the parts about its memory and its own file.
  executable: { program: EXECUTABLE, parts: { ...RELOADS, ...UPGRADES } },
}

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { only: { type: 'string', default: '' } },
})
assert.ok(
  positionals.every((name) => name in RUNTIMES),
  'The runtimes are node, bun and executable',
)
setTimeout(() => assert.fail('The soak test ran out of time'), TIME_LIMIT_MS)

const usual = Object.keys(RUNTIMES).filter(
  (name) => name !== 'executable' || existsSync(EXECUTABLE),
)
let hasFailed = false
for (const runtime of positionals.length > 0 ? positionals : usual) {
  const { program, parts } = RUNTIMES[runtime]
  for (const [name, part] of Object.entries(parts)) {
    if (!new RegExp(values.only).test(name)) continue
    const outcome = await part(program).catch((error) => {
      hasFailed = true
      return `FAILED: ${error.message}`
    })
    console.log(`${runtime}: ${name}: ${outcome}`)
  }
}
process.exit(hasFailed ? 1 : 0)
